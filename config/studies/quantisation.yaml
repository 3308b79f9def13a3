# joint with 2^bits capacitances, evenly spaced in capacitance or in phase.
extends: paper
method: joint
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - {name: diagonal_joint, label: "Diagonal, even in C"}
  - {name: bd_joint, label: "BD, even in C"}
  - {name: diagonal_phase, surface: diagonal, element: {spacing: phase}, label: "Diagonal, even in phase"}
  - {name: bd_phase, surface: bd, element: {spacing: phase}, label: "BD, even in phase"}
sweep: {key: element.bits, values: [1, 2, 3, 5], label: Bits per capacitor}
