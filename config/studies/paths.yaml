# What the paths that the paper leaves out cost: each station's signal off the other surfaces.
# distributed designs without those paths and joint with them; all rates count every path there is.
extends: paper
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - none_joint
  - {name: bd, style: {color: "#E08000", marker: ^}}
  - {name: bd_distributed, style: {color: "#009E73", marker: D}}
  - {name: bd_joint, style: {color: "#0072B2", marker: s}}
variants:
  Own paths: {}
  All paths:
    scenario.surfaces_reached: all
  Near users own paths:
    scenario.surfaces_m: &near [[27, 57, 3], [35.5, 57, 3], [27, 65.5, 3], [35.5, 65.5, 3]]
  Near users all paths:
    scenario: {surfaces_m: *near, surfaces_reached: all}
