# An eavesdropper walks from the station past the user, who stands at 50 m beside a surface.
trials: 30
power_dbm: 30
objective: secrecy
schemes:
  - {name: surface, label: Diagonal RIS}
  - {name: random, hold: random, label: Random phases}
  - {name: without, surface: none, label: No RIS}
scenario:
  base_stations_m: [[0, 0, 5]]
  surfaces_m: [[50, 3, 3]]
  users: {positions_m: [[50, 0, 1.5]]}
  listeners_m: [[10, -1, 1.5]]
  antennas: 2
  ue_antennas: 2
  elements: 64
  subcarriers: 1
  fading: {taps: 1}
sweep:
  key: scenario.listeners_m.0.0
  values: [10, 20, 30, 40, 45, 50, 55, 60, 70]
  label: Eavesdropper's distance from the station (m)
