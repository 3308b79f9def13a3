# The rate against the time, with a method of your own from uphill.py among ours.
trials: 20
power_dbm: 30
extra_figures: [time]
schemes:
  - {name: diagonal_joint, label: joint}
  - {name: diagonal_ao, label: AO}
  - {method: "uphill:solve", options: {steps: 500}, label: Gradient ascent}
  - {name: diagonal_sdr, set: {scenario.users_per_cell: 1}, label: "SDR, one user at a time"}
  - {name: diagonal_zf, hold: random, label: "Random phases, ZF"}
  - {name: diagonal_rzf, hold: random, label: "Random phases, RZF"}
  - {name: diagonal_mrt, hold: random, label: "Random phases, MRT"}
scenario:
  base_stations_m: [0, 0, 10]
  surfaces_m: [100, 10, 5]
  users_per_cell: 3
  users: {disc_centre_m: [100, 0, 1.5], disc_radius_m: 5}
  elements: 128
  subcarriers: 1
  noise_dbm: -80
  path_loss: {reference_gain_db: -30, direct_exponent: 3.6, bs_ris_exponent: 2.2, ris_ue_exponent: 2.2}
  fading: {taps: 1}
