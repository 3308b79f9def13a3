# Does the order of the surfaces survive a fair objective? The scenario is that of networks.yaml.
extends: paper
trials: 50
keep_channels: false
power_dbm: 30
objective: max_min
scenario: {subcarriers: 16}
schemes: [none_joint, diagonal_joint, bd_joint]
