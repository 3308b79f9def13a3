# The findings that the other studies make at 30 dBm, over the whole range of powers. It also has
# the upper bound, which is defined for the ideal diagonal surface.
extends: paper
method: joint
trials: 50
keep_channels: false
power_dbm: [10, 20, 30, 40]
schemes:
  - {name: diagonal_ideal, surface: diagonal, element: &ideal {kind: ideal}, bound: true, label: "Diagonal, ideal"}
  - {name: ideal_4, surface: connected, group_size: 4, element: *ideal, label: "Groups of 4, ideal"}
  - {name: circuit_4, surface: connected, group_size: 4, label: "Groups of 4, circuit"}
  - {name: lossy, surface: bd, element: {switch_loss_db: 6}, label: Switches that lose 6 dB}
  - name: near_own
    surface: bd
    method: sca
    set: {scenario.surfaces_m: &near [[27, 57, 3], [35.5, 57, 3], [27, 65.5, 3], [35.5, 65.5, 3]]}
    label: "SCA, near the users, own paths"
  - name: near_all
    surface: bd
    method: sca
    set: {scenario.surfaces_m: *near, scenario.surfaces_reached: all}
    label: "SCA, near the users, all paths"
