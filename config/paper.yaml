# The paper's experiment, and the study that `snakemake all` builds. It states our reading of each
# point that the paper leaves open; docs/method.md gives the reasons. For a variation of it, begin
# a config of your own with `extends: paper`.
name: paper
seed: 0
trials: 100
power_dbm: [10, 15, 20, 25, 30, 35, 40]
method: sca
surface: bd
schemes:
  - none
  - diagonal
  - bd
  - none_noncooperative
  - diagonal_noncooperative
  - bd_noncooperative
  - none_joint
  - diagonal_joint
  - bd_joint
notebooks: true

scenario:
  base_stations_m: [[0, 0, 5], [60, 0, 5], [0, 120, 5], [60, 120, 5]]
  surfaces_m: [[-2.5, 8.5, 3], [62.5, 8.5, 3], [-2.5, 111.5, 3], [62.5, 111.5, 3]]
  surfaces_reached: own  # a station's signal meets no other station's surface
  users_per_cell: 1
  users: {square_origin_m: [30, 60, 1.5], square_side_m: 2.5}
  antennas: 4
  elements: 100
  subcarriers: 64
  carrier_hz: 3.5e9
  bandwidth_hz: 1e8
  noise_dbm: -90
  fading: {taps: 16, unit_total_power: false}  # each tap has the whole path gain: 12 dB more

element: {kind: circuit, spacing: capacitance}

solver:
  tau: 0.8
