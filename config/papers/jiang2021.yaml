# T. Jiang, H. V. Cheng and W. Yu, "Learning to Reflect and to Beamform for Intelligent Reflecting
# Surface With Implicit Channel Estimation", 2021, arXiv:2009.14404. The published values are the
# stored results of taojiang-github/GNN-IRS-Beamforming-Reflection on GitHub. BCD is their baseline
# with perfect knowledge, a block coordinate descent.
trials: 200
batch_size: 200
power_dbm: [15, 17, 19, 20, 21, 23, 25]
schemes:
  - {name: diagonal_joint, label: joint}
  - {name: diagonal_ao, label: ao}
  - {name: diagonal_wmmse, hold: random, label: Random phases}
scenario:
  base_stations_m: [100, -100, 0]
  surfaces_m: [0, 0, 0]
  users_per_cell: 3
  users: {region_m: [[5, -35, -20], [35, 35, -20]]}
  antennas: 8
  elements: 100
  subcarriers: 1
  noise_dbm: -85
  path_loss:
    reference_gain_db: -30
    bs_ris_exponent: 2.2
    ris_ue_exponent: 2.2
    direct_reference_gain_db: -32.6
    direct_exponent: 3.67
  fading: {taps: 1, bs_ris_rician_factor: 10, ris_ue_rician_factor: 10}
published:
  - source: Jiang et al.
    label: BCD
    scheme: diagonal_ao
    x: [15, 17, 19, 20, 21, 23, 25]
    y: [3.347, 4.092, 4.941, 5.446, 5.982, 7.163, 8.529]
  - {source: Jiang et al., label: Random, scheme: diagonal_wmmse, x: 20, y: 2.791}
