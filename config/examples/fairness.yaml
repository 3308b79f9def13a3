# What the sum rate pays for the weakest user, with and without a surface: raise a floor on all
# rates, in two cells of three users each.
trials: 10
power_dbm: 30
schemes: [none_joint, diagonal_joint]
extra_figures: [trade_off, user_rates]
scenario:
  base_stations_m: [[0, 0, 10], [100, 0, 10]]
  surfaces_m: [[5, 5, 8], [95, 5, 8]]
  users_per_cell: 3
  users: {region_m: [[10, -20, 1.5], [90, 20, 1.5]]}
  elements: 36
  subcarriers: 1
  fading: {taps: 1}
sweep: {key: min_rate, values: [0, 0.2, 0.4, 0.6], label: Floor on each rate (bit/s/Hz)}
