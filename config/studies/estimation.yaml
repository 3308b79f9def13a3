# Design on noisy channels, and rate on the true ones. A robust scheme also knows the error's size.
extends: paper
method: joint
trials: 50
keep_channels: false
power_dbm: 30
schemes:
  - {name: none_joint, label: No RIS}
  - {name: diagonal_joint, label: Diagonal RIS}
  - {name: bd_joint, label: BD-RIS, style: {linestyle: solid}}
  - {name: bd, method: sca, style: {linestyle: dotted}}
  - name: none_robust
    surface: none
    knowledge: robust
    label: No RIS, robust
    style: {color: "#000000", marker: x, linestyle: dashed}
  - name: diagonal_robust
    surface: diagonal
    knowledge: robust
    label: Diagonal RIS, robust
    style: {color: "#0072B2", marker: x, linestyle: dashed}
  - name: bd_robust
    surface: bd
    knowledge: robust
    label: BD-RIS, robust
    style: {color: "#E08000", marker: x, linestyle: dashed}
sweep: {key: estimation_error_db, values: [-30, -20, -10, 0], label: Estimation error (dB)}
