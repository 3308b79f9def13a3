name: tiny
trials: 2
power_dbm: 30
schemes: [bd]
scenario: {elements: 3, subcarriers: 2, antennas: 2}
solver: {max_iterations: 5}
