# distributed when its prices arrive late, not at all, or rounded, with two users per cell.
extends: paper
trials: 50
keep_channels: false
power_dbm: [20, 40]
scenario: {users_per_cell: 2}
schemes:
  - {name: bd_distributed, label: Perfect links}
  - {name: late, surface: bd, method: distributed, options: {price_delay: 3}, label: Three rounds late}
  - {name: lost, surface: bd, method: distributed, options: {price_loss: 0.3}, label: 30 % lost}
  - {name: rounded, surface: bd, method: distributed, options: {price_step_db: 3}, label: In steps of 3 dB}
extra_figures: [rounds]
