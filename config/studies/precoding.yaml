# The standard precoder with no surface, on the trials of the paper's study.
extends: paper
trials: 100
keep_channels: false
power_dbm: [10, 15, 20, 25, 30, 35, 40]
schemes:
  - {name: none_wmmse, options: {tolerance: 1e-8, max_iterations: 20000}}
