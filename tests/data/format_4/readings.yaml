trials: 2
power_dbm: [10, 30]
schemes:
  - none
  - bd
  - diagonal_noncooperative
  - {name: diagonal_ao, element: {bits: 2}}
  - {name: diagonal_rzf, hold: random, element: {kind: ideal}}
scenario: {elements: 4, subcarriers: 2}
solver: {max_iterations: 3}
variants: {own: {scenario.surfaces_reached: null}, all: {scenario.surfaces_reached: all}}
extra_figures: [exchange]
