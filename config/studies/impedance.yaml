# The kinds of surface from the parts that Li, Nerini, Shen and Clerckx use for connected ones.
extends: paper
method: joint
trials: 50
batch_size: 25
keep_channels: false
power_dbm: 30
scenario: {carrier_hz: 2.4e9}
element: {impedance_ohm: 50, min_capacitance_f: 0.2e-12, max_capacitance_f: 3e-12}
schemes:
  - {name: diagonal_joint, label: Diagonal}
  - {name: bd_joint, label: Switched}
  - {name: circuit_2, surface: connected, group_size: 2, label: Connected}
  - {name: circuit_4, surface: connected, group_size: 4, label: Connected}
extra_figures: [components]
