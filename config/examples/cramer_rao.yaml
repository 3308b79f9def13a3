# The best sensing of three targets that leaves each user a given rate. See cramer_rao.py.
trials: 5
power_dbm: 30
surface: none
objective: "cramer_rao:AngleBound"
schemes:
  - {name: one, set: {scenario.users: 1}, label: One user}
  - {name: one_more, set: {scenario.users: 1}, extra_streams: 2, label: "One user, sensing streams"}
  - {name: two, label: Two users}
  - {name: two_more, extra_streams: 2, label: "Two users, sensing streams"}
scenario: {kind: "cramer_rao:draw"}
sweep: {key: min_rate, values: [2, 4, 6, 7], label: Rate of each user (bit/s/Hz)}
