# The rate against the iteration, well past the default limit of sca.
extends: paper
trials: 50
keep_channels: false
power_dbm: 40
schemes: [none, diagonal, bd, bd_noncooperative, none_wmmse, bd_joint]
solver: {max_iterations: 2000}
extra_figures: [convergence]
