# The study of the channels that street.py traces.
channel_file: street.nc
power_dbm: [-10, 0, 10, 20]
element: {kind: circuit}
schemes:
  - none_joint
  - {name: diagonal_wmmse, label: Untuned RIS}
  - diagonal_joint
  - bd_joint
