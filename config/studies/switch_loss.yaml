# How much loss in the switches BD can afford.
extends: paper
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - {name: diagonal_joint, element: {switch_loss_db: 0}}
  - bd_joint
sweep: {key: element.switch_loss_db, values: [0, 2, 4, 6, 8, 10], label: Loss in the switches (dB)}
