# The kinds of surface side by side, from ideal parts and from the paper's circuit.
extends: paper
method: joint
trials: 50
batch_size: 25
keep_channels: false
power_dbm: 30
schemes:  # the colour tells the kind, and the marker the parts
  - {name: diagonal_ideal, surface: diagonal, element: &ideal {kind: ideal}, label: "Diagonal, ideal",
     style: {color: "#0072B2", marker: o, markersize: 6, markerfacecolor: none, linestyle: none}}
  - {name: bd_ideal, surface: bd, element: *ideal, label: "Switched, ideal",
     style: {color: "#E08000", marker: o, markersize: 6, markerfacecolor: none, linestyle: none}}
  - {name: ideal_2, surface: connected, group_size: 2, element: *ideal, label: "Connected, ideal",
     style: {color: "#009E73", marker: o, markersize: 6, markerfacecolor: none, linestyle: solid}}
  - {name: ideal_4, surface: connected, group_size: 4, element: *ideal, label: "Connected, ideal"}
  - {name: ideal_10, surface: connected, group_size: 10, element: *ideal, label: "Connected, ideal"}
  - {name: ideal_100, surface: connected, element: *ideal, label: "Connected, ideal"}
  - {name: diagonal_joint, label: "Diagonal, circuit", style: {color: "#0072B2", marker: x, linestyle: none}}
  - {name: bd_joint, label: "Switched, circuit", style: {color: "#E08000", marker: x, linestyle: none}}
  - {name: circuit_2, surface: connected, group_size: 2, label: "Connected, circuit",
     style: {color: "#009E73", marker: x, linestyle: dashed}}
  - {name: circuit_4, surface: connected, group_size: 4, label: "Connected, circuit"}
figure: {error_bars: none}  # they are smaller than the markers
extra_figures: [components]
