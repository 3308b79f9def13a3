# Each element raises the rate and draws power, so energy efficiency has a best size of surface.
trials: 30
power_dbm: 30
objective: {kind: energy_efficiency, amplifier_efficiency: 0.5, static_power_w: 1}
schemes:
  - {name: none_joint, label: No surface, style: {linestyle: dotted, marker: none}}
  - {name: frugal, set: {objective.element_power_w: 0.002}, label: 2 mW per element}
  - {name: hungry, set: {objective.element_power_w: 0.01}, label: 10 mW per element}
scenario:
  base_stations_m: [0, 0, 10]
  surfaces_m: [100, 10, 5]
  users_per_cell: 2
  users: {disc_centre_m: [100, 0, 1.5], disc_radius_m: 5}
  subcarriers: 1
  noise_dbm: -80
  path_loss: {reference_gain_db: -30, direct_exponent: 3.8, bs_ris_exponent: 2, ris_ue_exponent: 2.2}
  fading: {taps: 1}
sweep: {key: scenario.elements, values: [4, 8, 16, 32, 64, 128, 256, 512], label: Elements}
figure: {error_bars: band}
