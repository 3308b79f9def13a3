# A channel function of your own, in sparse_paths.py, with one of its keywords swept.
trials: 30
power_dbm: 30
schemes: [none_joint, diagonal_joint, {name: connected_joint, group_size: 8}]
scenario: {kind: "sparse_paths:draw", elements: 32}
sweep: {key: scenario.paths, values: [1, 2, 4, 8, 16], label: Paths in each link}
