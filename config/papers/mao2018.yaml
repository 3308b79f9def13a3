# Y. Mao, B. Clerckx and V. O. K. Li, "Rate-Splitting Multiple Access for Downlink Communication
# Systems: Bridging, Generalizing, and Outperforming SDMA and NOMA", 2018, arXiv:1710.11018.
# The marks are the greatest sum rates of the rate regions in their Fig. 7, traced from the figure.
trials: 1
power_dbm: 50
surface: none
schemes:
  - {name: dirty_paper, access: dirty_paper, label: Dirty paper}
  - {name: rate_splitting, access: rate_splitting, label: Rate splitting}
  - {name: linear, label: Linear}
  - {name: noma, access: noma, label: NOMA}
scenario: {kind: "mao2018:draw"}
sweep:
  key: scenario.angle_deg
  values: [10, 20, 30, 40, 50, 60, 70, 80]
  label: Phase drift between the users (degrees)
published:
  - &traced
    source: Mao et al.
    label: Published
    x: [20, 40, 60, 80]
    scheme: dirty_paper
    y: [12.585, 14.264, 15.006, 15.277]
  - {<<: *traced, scheme: rate_splitting, y: [11.687, 13.531, 14.710, 15.251]}
  - {<<: *traced, scheme: linear, y: [9.868, 13.226, 14.710, 15.251]}
  - {<<: *traced, scheme: noma, y: [8.647, 8.647, 8.647, 8.647]}
figure: {size_in: [3.5, 3.4]}
