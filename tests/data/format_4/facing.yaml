trials: 2
power_dbm: 30
min_rate: 0.1
schemes: [diagonal_zf, star_joint]
scenario:
  base_stations_m: [[0, 0, 5], [80, 0, 5]]
  surfaces_m: [[40, 5, 3], [45, 5, 3]]
  surface_facing: [0, -1, 0]
  elements: 4
  subcarriers: 2
solver: {max_iterations: 5}
sweep: {key: power_offset_db.0, values: [-10, 0]}
