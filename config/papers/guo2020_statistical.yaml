# H. Guo, Y.-C. Liang and S. Xiao, "Intelligent Reflecting Surface Configuration With Historical
# Channel Observations", IEEE Wireless Commun. Lett. 9(11), 2020. The published values are the stored
# results of guohuayan/IRS_opt_statistical_CSI on GitHub.
trials: 100
power_dbm: [-10, 0]
schemes:
  - {name: known, label: Each draw known}
  - {name: statistics, knowledge: statistics, label: Statistics known}
  - {name: random, hold: random, label: Random phases}
scenario: {kind: "guo2020_statistical:draw"}
published:
  - {source: Guo et al., scheme: known, x: 0, y: 8.773, unit: nat/s/Hz}
  - {source: Guo et al., scheme: statistics, x: 0, y: 7.744, unit: nat/s/Hz}
  - {source: Guo et al., scheme: random, x: 0, y: 5.349, unit: nat/s/Hz}
figure: {y: {label: Rate, unit: nat/s/Hz, limits: [2.5, 9.5]}}
