# What do the switches keep when the surfaces know only the statistics? The precoders follow every
# trial. It is the paper's scenario on 16 subcarriers, with a line of sight on both hops.
extends: paper
method: joint
trials: 50
keep_channels: false
power_dbm: 30
statistics_draws: 256
scenario: {subcarriers: 16}
schemes:
  - {name: bd_joint, label: "BD-RIS, each trial known"}
  - {name: diagonal_joint, label: "Diagonal RIS, each trial known"}
  - {name: bd_statistics, surface: bd, knowledge: statistics, label: "BD-RIS, statistics", style: {markersize: 7}}
  - {name: diagonal_statistics, surface: diagonal, knowledge: statistics, label: "Diagonal RIS, statistics"}
  - {name: random, surface: diagonal, hold: random, label: "Diagonal RIS, random"}
sweep:
  key: [scenario.fading.bs_ris_rician_factor, scenario.fading.ris_ue_rician_factor]
  values: [0.1, 1, 10, 100]
  label: Rician factor
figure: {x: {scale: log}}
