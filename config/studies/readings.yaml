# Each point that the paper leaves open, read the other way, one at a time.
extends: paper
trials: 50
keep_channels: false
power_dbm: [10, 20, 30, 40]
schemes: [none, diagonal, bd, none_noncooperative, diagonal_noncooperative, bd_noncooperative]
variants:
  Our readings: {}
  Stations on a square:
    scenario.base_stations_m: [[0, 0, 5], [60, 0, 5], [0, 60, 5], [60, 60, 5]]
  Unit total tap power:
    scenario.fading.unit_total_power: true
  Users centred:
    scenario.users.square_anchor: centre
  τ of 0.08:
    solver.tau: 0.08
  τ of 0.008:
    solver.tau: 0.008
  No safeguards:
    solver: {step_safeguard: false, switch_safeguard: false}
