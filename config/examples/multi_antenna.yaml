# Four cells at the paper's positions, with one, two and four antennas at each user.
trials: 10
power_dbm: 30
schemes: [none_wmmse, none_joint, diagonal_joint, bd_joint]
scenario: {elements: 36, subcarriers: 8, fading: {taps: 4}}
sweep: {key: scenario.ue_antennas, values: [1, 2, 4], label: Antennas per user}
