# The rate against the size of each surface.
extends: paper
trials: 50
keep_channels: false
power_dbm: 30
schemes: [diagonal, bd, none_joint, diagonal_joint, bd_joint]
sweep: {key: scenario.elements, values: [25, 50, 100, 200], label: Elements per surface}
