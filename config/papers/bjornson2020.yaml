# E. Björnson, Ö. Özdogan and E. G. Larsson, "Intelligent Reflecting Surface Versus
# Decode-and-Forward: How Large Surfaces Are Needed to Beat Relaying?", 2020, arXiv:1906.03949.
# The marks are their closed forms, which we have evaluated for their parameters.
trials: 1
power_dbm: 40
objective: least_power
min_rate: 4
schemes:
  - {name: none_joint, label: No surface}
  - {name: m25, set: {scenario.elements: 25}, label: 25 elements}
  - {name: m50, set: {scenario.elements: 50}, label: 50 elements}
  - {name: m100, set: {scenario.elements: 100}, label: 100 elements}
  - {name: m150, set: {scenario.elements: 150}, label: 150 elements}
scenario:
  base_stations_m: [0, 0, 0]
  surfaces_m: [80, 0, 0]
  users: {positions_m: [[80, 10, 0]]}
  antennas: 1
  subcarriers: 1
  carrier_hz: 3e9
  noise_dbm: -94
  path_loss:
    direct_reference_gain_db: -30.1052  # -22.7 - 26 lg 3, and 5 dBi at the station
    bs_ris_reference_gain_db: -27.5424  # -28 - 20 lg 3, and 5 dBi at both ends
    ris_ue_reference_gain_db: -32.5424  # the same, with 5 dBi at the surface
    direct_exponent: 3.67
    bs_ris_exponent: 2.2
    ris_ue_exponent: 2.2
  # The largest Rician factor stands for no fading.
  fading: {taps: 1, direct_rician_factor: 1e9, bs_ris_rician_factor: 1e9, ris_ue_rician_factor: 1e9}
sweep:
  key: scenario.users.positions_m.0.0
  values: [40, 50, 60, 70, 80, 90, 100]
  label: Position of the user along the line (m)
published:
  - &closed_form
    source: Björnson et al.
    label: Closed form
    unit: dBm
    x: [40, 50, 60, 70, 80, 90, 100]
    scheme: none_joint
    y: [7.14, 10.53, 13.34, 15.74, 17.83, 19.68, 21.35]
  - {<<: *closed_form, scheme: m25, y: [6.33, 8.99, 10.46, 10.36, 9.54, 12.26, 15.37]}
  - {<<: *closed_form, scheme: m50, y: [5.59, 7.68, 8.30, 7.06, 5.37, 8.31, 11.87]}
  - {<<: *closed_form, scheme: m100, y: [4.26, 5.53, 5.13, 2.81, 0.45, 3.55, 7.44]}
  - {<<: *closed_form, scheme: m150, y: [3.12, 3.81, 2.81, -0.04, -2.67, 0.49, 4.53]}
  - <<: *closed_form
    label: Relay
    scheme: null
    style: {color: red, linestyle: solid, marker: none}
    y: [-1.16, -2.05, -2.78, -3.24, -3.40, -3.24, -2.77]
figure: {size_in: [3.5, 3.2]}
