# Does the order of the surfaces survive other users? On 16 subcarriers, to keep the study short.
extends: paper
trials: 50
batch_size: 25
keep_channels: false
power_dbm: 30
scenario: {subcarriers: 16}
schemes: [none_joint, diagonal_joint, bd_joint]
variants:
  Single antennas: {}
  Two antennas:
    scenario.ue_antennas: 2
  Joint transmission:
    scenario.cluster_size: all
