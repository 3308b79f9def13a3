trials: 2
power_dbm: 30
channel_file: channels.nc
objective: energy_efficiency
schemes: [none_joint, bd_joint]
solver: {max_iterations: 20}
extra_figures: [time]
