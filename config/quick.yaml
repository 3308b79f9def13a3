# A quick look at the paper's figure: its six schemes at its true size, on only a few trials.
extends: paper
trials: 4
power_dbm: [10, 20, 30, 40]
schemes: [none, diagonal, bd, none_noncooperative, diagonal_noncooperative, bd_noncooperative]
