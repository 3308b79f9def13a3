# The paper's experiment, and the study that `snakemake all` builds. To make your own, copy this
# file and change `name`. docs/config.md lists every key; a key left out keeps the paper's value.
name: paper
seed: 0
trials: 100
batch_size: 100
power_dbm: [10, 15, 20, 25, 30, 35, 40]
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
  users_per_cell: 1
  antennas: 4
  elements: 100
  subcarriers: 64
  carrier_hz: 3.5e9
  bandwidth_hz: 1e8
  noise_dbm: -90

solver:
  tau: 0.8
