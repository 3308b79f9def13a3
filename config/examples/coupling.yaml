# What it costs to ignore mutual coupling: a row of 32 dipoles, pushed closer and closer together.
trials: 20
power_dbm: 30
schemes:
  - {name: aware, surface: "coupled_dipoles:Coupled", label: Designed with the coupling}
  - name: unaware
    surface: "coupled_dipoles:Coupled"
    method: "coupled_dipoles:ignoring"
    label: Designed without it
scenario:
  base_stations_m: [[0, 0, 5]]
  surfaces_m: [[10, 3, 3]]
  users_per_cell: 4
  users: {disc_centre_m: [14, 0, 1.5], disc_radius_m: 2}
  block_direct: true
  elements: 32
  subcarriers: 1
  fading: {taps: 1}
sweep:
  key: hardware.spacing
  values: [0.2, 0.3, 0.4, 0.5, 0.75, 1]
  label: Spacing of the dipoles (wavelengths)
