# What the stations reach for what they send.
trials: 50
keep_channels: false
power_dbm: [20, 40]
schemes:
  - bd
  - bd_distributed
  - {name: bd_distributed_noncooperative, label: No cooperation}
  - bd_joint
extra_figures: [rounds]
