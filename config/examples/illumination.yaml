# What three users pay for the illumination of a target: raise the floor on the power that it gets.
trials: 20
power_dbm: 30
schemes: [none_joint, diagonal_joint]
scenario:
  base_stations_m: [[0, 0, 5]]
  surfaces_m: [[30, 5, 3]]
  users_per_cell: 3
  users: {disc_centre_m: [30, 0, 1.5], disc_radius_m: 3}
  listeners_m: [[25, 10, 1.5]]
  antennas: 8
  elements: 64
  subcarriers: 1
  fading: {taps: 1, direct_rician_factor: 10, bs_ris_rician_factor: 10, ris_ue_rician_factor: 10}
sweep:
  key: min_received_dbm
  values: [-75, -70, -67, -64, -61]
  label: Least power at the target (dBm)
