defaults:
  - paper
  - _self_

threshold: 0.1
sensor_cost: 0.1
