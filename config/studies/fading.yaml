# Does the switches' gain survive our other readings of the paper, or a line of sight? The Rician
# factor is 10 wherever there is one.
extends: paper
trials: 50
keep_channels: false
power_dbm: [10, 20, 30, 40]
schemes: [none_joint, diagonal_joint, bd_joint]
variants:
  Our readings: {}
  One tap:
    scenario.fading.taps: 1
  Unit total tap power:
    scenario.fading.unit_total_power: true
  Stations on a square:
    scenario.base_stations_m: [[0, 0, 5], [60, 0, 5], [0, 60, 5], [60, 60, 5]]
  Rician to the surface:
    scenario.fading.bs_ris_rician_factor: 10
  Rician from the surface:
    scenario.fading.ris_ue_rician_factor: 10
  Rician on both hops:
    scenario.fading: {bs_ris_rician_factor: 10, ris_ue_rician_factor: 10}
