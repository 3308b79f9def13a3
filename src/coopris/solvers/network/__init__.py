"""Single-antenna users in the kernels' layout, on which prices and best replies are computed."""
