# distributed when its prices arrive late, not at all, or rounded.
trials: 50
keep_channels: false
power_dbm: [20, 40]
schemes:
  - {name: bd_distributed, label: Perfect links}
  - {name: late, method: distributed, options: {price_delay: 1}, label: A round late}
  - {name: lost, method: distributed, options: {price_loss: 0.3}, label: 30 % lost}
  - {name: rounded, method: distributed, options: {price_step_db: 3}, label: In steps of 3 dB}
extra_figures: [rounds]
