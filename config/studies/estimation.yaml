# Design on noisy channels, then evaluate on the true ones.
trials: 50
keep_channels: false
power_dbm: 30
schemes: [bd, none_joint, diagonal_joint, bd_joint]
sweep: {key: estimation_error_db, values: [-30, -20, -10, 0], label: Estimation error (dB)}
