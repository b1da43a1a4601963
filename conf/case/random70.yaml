# @package _global_
defaults:
  - override /network: erdos_renyi

network:
  nodes: 70
  probability: 0.06
  seed: 3
scenario:
  threshold: 0.1
  sensor_cost: 0.1
