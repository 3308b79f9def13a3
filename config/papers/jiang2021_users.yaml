# The scenario of jiang2021.yaml, which names the sources, for more users.
trials: 100
power_dbm: 25
schemes:
  - {name: diagonal_joint, label: joint}
  - {name: diagonal_ao, label: ao}
scenario:
  base_stations_m: [100, -100, 0]
  surfaces_m: [0, 0, 0]
  users: {region_m: [[5, -35, -20], [35, 35, -20]]}
  antennas: 8
  elements: 100
  subcarriers: 1
  noise_dbm: -85
  path_loss:
    reference_gain_db: -30
    bs_ris_exponent: 2.2
    ris_ue_exponent: 2.2
    direct_reference_gain_db: -32.6
    direct_exponent: 3.67
  fading: {taps: 1, bs_ris_rician_factor: 10, ris_ue_rician_factor: 10}
sweep: {key: scenario.users_per_cell, values: [2, 3, 4, 5, 6, 7, 8], label: Users}
published:
  - source: Jiang et al.
    label: BCD
    scheme: diagonal_ao
    power_dbm: 25
    x: [2, 3, 4, 5, 6, 7, 8]
    y: [7.775, 8.554, 8.986, 9.351, 9.619, 9.893, 10.009]
