# joint on a BD surface whose capacitors have 2^bits levels.
trials: 10
keep_channels: false
power_dbm: 30
schemes:
  - {name: continuous, element: {bits: null}, label: Continuous}
  - {name: even_phase, element: {spacing: phase}, label: Levels even in phase}
  - {name: even_capacitance, label: Levels even in capacitance}
sweep: {key: element.bits, values: [1, 2, 3, 4, 5], label: Bits per capacitor}
