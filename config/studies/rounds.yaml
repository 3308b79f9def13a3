# What the stations reach for what they send, where users outnumber antennas and messages matter.
extends: paper
trials: 50
tuning_trials: 12
keep_channels: false
power_dbm: [20, 40]
scenario: {users_per_cell: 2}
schemes:
  - name: bd_tuned
    surface: bd
    method: sca
    tune: {tau: [8e-5, 0.0008, 0.008, 0.08, 0.8, 8], capacitance_unit_f: [1e-12, 1e-13]}
    label: SCA, tuned
  - {name: bd_distributed, label: distributed}
  - {name: bd_distributed_noncooperative, label: "distributed, no cooperation", style: {marker: none}}
  - {name: bd_joint, label: "joint, which is central", style: {color: "#000000", marker: none}}
extra_figures: [rounds]
