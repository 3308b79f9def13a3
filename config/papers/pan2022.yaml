# C. Pan, G. Zhou, K. Zhi and others, "An Overview of Signal Processing Techniques for
# RIS/IRS-Aided Wireless Systems", 2022, arXiv:2112.05989. The published values are the means of
# the results in the repository of that name, by wkz20042008 on GitHub.
trials: 30
power_dbm: 5
schemes:
  - {name: diagonal_joint, label: joint}
  - {name: diagonal_ao, label: ao}
  - {method: "pan2022:element_by_element", label: "ao, random start"}
scenario: {kind: "pan2022:draw"}
sweep: {key: scenario.elements, values: [10, 20, 30, 50, 70, 100], label: Elements}
published:
  - source: Pan et al.
    label: Element by element
    scheme: diagonal_ao
    power_dbm: 5
    x: [10, 20, 30, 50, 70, 100]
    y: [25.63, 32.01, 35.65, 40.18, 43.14, 46.14]
  - {source: Pan et al., label: Genetic, scheme: diagonal_joint, power_dbm: 5, x: 100, y: 46.95}
  - {source: Pan et al., label: SDR, power_dbm: 5, x: 100, y: 43.47}
figure: {size_in: [3.5, 3.6], legend: lower right}
