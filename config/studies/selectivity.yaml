# Design for the element's response at the carrier alone, then evaluate on the true circuit.
# The taps and the noise per subcarrier stay as they are, so only the element sees the bandwidth.
extends: paper
method: joint
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - diagonal_joint
  - bd_joint
  - {name: diagonal_carrier, surface: diagonal, carrier_only: true, label: "Diagonal RIS, carrier only"}
  - {name: bd_carrier, surface: bd, carrier_only: true, label: "BD-RIS, carrier only"}
sweep: {key: scenario.bandwidth_hz, values: [2.5e7, 1e8, 4e8, 8e8], label: Bandwidth (Hz)}
