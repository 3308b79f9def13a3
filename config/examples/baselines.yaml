# The usual baselines and the upper bound, for three users near one surface.
trials: 20
power_dbm: 30
schemes:
  - {name: diagonal_joint, bound: true, label: joint}
  - {name: diagonal_ao, label: AO}
  - {name: diagonal_sdr, set: {scenario.users_per_cell: 1}, label: "SDR, one user at a time"}
  - {name: diagonal_zf, hold: random, label: "Random phases, ZF"}
  - {name: diagonal_rzf, hold: random, label: "Random phases, RZF"}
  - {name: diagonal_mrt, hold: random, label: "Random phases, MRT"}
scenario:
  base_stations_m: [0, 0, 10]
  surfaces_m: [100, 10, 5]
  users_per_cell: 3
  users: {disc_centre_m: [100, 0, 1.5], disc_radius_m: 5}
  subcarriers: 1
  noise_dbm: -80
  path_loss: {reference_gain_db: -30, direct_exponent: 3.6, bs_ris_exponent: 2.2, ris_ue_exponent: 2.2}
  fading: {taps: 1}
sweep: {key: scenario.elements, values: [16, 32, 64, 128, 256], label: Elements}
