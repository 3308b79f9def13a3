# The paper gives τ without its units. Here sca gets the best of 14 readings at each power, chosen
# on trials of their own, and then also ten times the iterations.
extends: paper
trials: 50
tuning_trials: 12
keep_channels: false
power_dbm: [10, 15, 20, 25, 30, 35, 40]
schemes:
  - {name: bd, label: "SCA, the paper's τ"}
  - name: bd_tuned
    surface: bd
    method: sca
    tune: {tau: [8e-6, 8e-5, 0.0008, 0.008, 0.08, 0.8, 8], capacitance_unit_f: [1e-12, 1e-13]}
    label: SCA, tuned
  - name: bd_tuned_long
    surface: bd
    method: sca
    tuned_as: bd_tuned
    options: {max_iterations: 5000}
    label: SCA, tuned, 5000 iterations
    style: {marker: x}
  # These two nearly coincide, so one is drawn as rings around the other.
  - name: bd_distributed
    label: distributed
    style: {color: "#000000", linestyle: none, marker: o, markersize: 7, markerfacecolor: none}
  - {name: bd_joint, label: joint}
