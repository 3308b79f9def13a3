# Q. Wu and R. Zhang, "Beamforming Optimization for Wireless Network Aided by Intelligent Reflecting
# Surface With Discrete Phase Shifts", IEEE Trans. Commun. 68(3), 2020, arXiv:1906.03165.
# The marks are their law for large surfaces. It holds in any geometry, and we have evaluated it for
# this one: one antenna, no direct link, two Rayleigh hops of -60 dB, and an SNR of 0 dB.
trials: 20
power_dbm: 80
objective: least_power
min_rate: 1
schemes:
  - {name: continuous, label: Continuous phases}
  - {name: bits3, element: {bits: 3}, label: 3 bits}
  - {name: bits2, element: {bits: 2}, label: 2 bits}
  - {name: bits1, element: {bits: 1}, label: 1 bit}
scenario:
  base_stations_m: [0, 0, 0]
  surfaces_m: [10, 0, 0]
  users: {positions_m: [[10, 10, 0]]}
  block_direct: true
  antennas: 1
  subcarriers: 1
  noise_dbm: -80
  path_loss: {reference_gain_db: -40, bs_ris_exponent: 2, ris_ue_exponent: 2}
  fading: {taps: 1}
sweep: {key: scenario.elements, values: [128, 256, 512, 1024], label: Elements}
published:
  - &law
    source: Wu and Zhang
    label: Law
    unit: dBm
    x: [128, 256, 512, 1024]
    scheme: continuous
    y: [-0.05, -6.07, -12.09, -18.11]
  - {<<: *law, scheme: bits3, y: [0.18, -5.84, -11.86, -17.88]}
  - {<<: *law, scheme: bits2, y: [0.87, -5.15, -11.18, -17.20]}
  - {<<: *law, scheme: bits1, y: [3.88, -2.14, -8.16, -14.19]}
figure: {size_in: [3.5, 3.4]}
