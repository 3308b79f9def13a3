# The kinds of surface side by side, from ideal parts and from the paper's circuit.
trials: 50
batch_size: 25
keep_channels: false
power_dbm: 30
schemes:
  - {name: diagonal_ideal, surface: diagonal, element: &ideal {kind: ideal}, label: "Diagonal, ideal"}
  - {name: diagonal_joint, label: "Diagonal, circuit"}
  - {name: bd_ideal, surface: bd, element: *ideal, label: "Switched, ideal"}
  - {name: bd_joint, label: "Switched, circuit"}
  - {name: ideal_2, surface: connected, group_size: 2, element: *ideal, label: "Connected, ideal"}
  - {name: ideal_4, surface: connected, group_size: 4, element: *ideal, label: "Connected, ideal"}
  - {name: ideal_10, surface: connected, group_size: 10, element: *ideal, label: "Connected, ideal"}
  - {name: ideal_100, surface: connected, element: *ideal, label: "Connected, ideal"}
  - {name: circuit_2, surface: connected, group_size: 2, label: "Connected, circuit"}
  - {name: circuit_4, surface: connected, group_size: 4, label: "Connected, circuit"}
extra_figures: [components]
