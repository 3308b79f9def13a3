# Does the lack of a BD gain at low power come from the hardware or from τ?
extends: paper
trials: 100
keep_channels: false
power_dbm: 15
schemes: [diagonal, bd]
sweep: {key: solver.tau, values: [0.008, 0.8], label: τ}
