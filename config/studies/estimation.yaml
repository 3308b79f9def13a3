# Design on noisy channels, and rate on the true ones. A robust scheme also knows the error's size.
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - bd
  - none_joint
  - diagonal_joint
  - bd_joint
  - {name: none_robust, surface: none, knowledge: robust, label: "No RIS, robust"}
  - {name: diagonal_robust, surface: diagonal, knowledge: robust, label: "Diagonal RIS, robust"}
  - {name: bd_robust, surface: bd, knowledge: robust, label: "BD-RIS, robust"}
sweep: {key: estimation_error_db, values: [-30, -20, -10, 0], label: Estimation error (dB)}
