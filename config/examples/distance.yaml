# The least power for 4 bit/s/Hz, as a user walks from the station past a surface at 50 m.
trials: 100
power_dbm: 50
objective: least_power
min_rate: 4
schemes:
  - {name: none_joint, label: No surface}
  - {name: small, set: {scenario.elements: 32}, label: 32 elements}
  - {name: large, set: {scenario.elements: 128}, label: 128 elements}
scenario:
  base_stations_m: [0, 0, 2]
  surfaces_m: [50, 2, 2]
  users: {positions_m: [[20, 0, 2]]}
  subcarriers: 1
  noise_dbm: -80
  path_loss: {reference_gain_db: -30, direct_exponent: 3.5, bs_ris_exponent: 2, ris_ue_exponent: 2.8}
  fading: {taps: 1, bs_ris_rician_factor: 10}
sweep:
  key: scenario.users.positions_m.0.0
  values: [20, 30, 40, 44, 47, 50, 53, 56, 60, 70]
  label: Distance from the station (m)
