# The least rate of four users beside a surface, under each kind of access.
trials: 10
power_dbm: 30
objective: max_min
schemes:
  - {name: dirty_paper, access: dirty_paper, label: Dirty paper}
  - {name: rate_splitting, access: rate_splitting, label: Rate splitting}
  - {name: linear, label: Linear}
  - {name: noma, access: noma, label: NOMA}
scenario:
  base_stations_m: [0, 0, 10]
  surfaces_m: [100, 10, 5]
  users_per_cell: 4
  users: {disc_centre_m: [100, 0, 1.5], disc_radius_m: 5}
  elements: 32
  subcarriers: 1
  noise_dbm: -90
  path_loss: {reference_gain_db: -30, direct_exponent: 3.6, bs_ris_exponent: 2.2, ris_ue_exponent: 2.2}
  fading: {taps: 1}
sweep: {key: scenario.antennas, values: [1, 2, 3, 4, 6], label: Antennas at the station}
