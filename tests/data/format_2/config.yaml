name: tiny
trials: 2
tuning_trials: 2
power_dbm: 30
schemes:
  - {name: circuit, surface: connected, group_size: 2, tune: {anneal_rounds: [0, 4]}}
scenario:
  base_stations_m: [[0, 0, 5], [60, 0, 5]]
  surfaces_m: [[30, 55, 3]]
  surfaces_reached: all
  elements: 4
  subcarriers: 2
  antennas: 2
solver: {max_iterations: 20}
