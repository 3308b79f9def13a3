# One station, and one surface with two users in front of it and two behind: five kinds of hardware.
trials: 10
power_dbm: [10, 20, 30]
hardware: {power_dbm: 0, noise_dbm: -90, max_gain_db: 30}
schemes:
  - none_joint
  - diagonal_joint
  - {name: connected_joint, hardware: {wiring: "band:1"}}
  - {name: star_joint, hardware: {coupled: true}}
  - active_joint
scenario:
  base_stations_m: [[0, 0, 5]]
  surfaces_m: [[40, 5, 3]]
  surface_facing: [[0, -1, 0]]
  users_per_cell: 4
  users: {positions_m: [[38, 2, 1.5], [42, 2, 1.5], [38, 8, 1.5], [42, 8, 1.5]]}
  elements: 64
  subcarriers: 1
  fading: {taps: 1}
