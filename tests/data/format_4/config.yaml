trials: 2
power_dbm: 30
schemes:
  - {name: none_wmmse, style: {marker: x}}
  - {name: large, surface: diagonal, method: wmmse, set: {scenario.elements: 9}}
scenario:
  base_stations_m: [0, 0, 5]
  surfaces_m: [40, 5, 3]
  users: {disc_centre_m: [40, 0, 1.5], disc_radius_m: 3}
  elements: 4
  subcarriers: 2
  path_loss: {direct_shadowing_db: 4, ris_ue_reference_gain_db: -20}
  fading: {taps: 2, ris_correlation: 0.5, ris_ue_rician_factor: 3}
variants: {plane: {}, spherical: {scenario.arrays.wavefront: spherical}}
sweep: {key: [scenario.users.disc_centre_m.0.0, scenario.antennas], values: [[38, 2], [45, 3]]}
figure: {x: {unit: km}}
