# The same rules at a tiny size. Its numbers mean nothing.
extends: paper
name: smoke
trials: 4
batch_size: 4
power_dbm: [20, 30]
notebooks: true
scenario:
  antennas: 2
  elements: 8
  subcarriers: 4
  fading:
    taps: 4
solver:
  max_iterations: 60
  anneal_rounds: 10
