# Artificial noise against more and more eavesdroppers, whose channels eavesdroppers.py draws.
trials: 20
power_dbm: 30
objective: secrecy
schemes:
  - {name: surface_noise, extra_streams: 3, label: "RIS, artificial noise"}
  - {name: surface, label: RIS}
  - {name: noise, surface: none, extra_streams: 3, label: "No RIS, artificial noise"}
  - {name: neither, surface: none, label: No RIS}
scenario: {kind: "eavesdroppers:draw"}
sweep: {key: scenario.eavesdroppers, values: [1, 2, 4, 6, 8, 12], label: Eavesdroppers}
