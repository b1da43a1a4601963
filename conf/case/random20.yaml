# @package _global_
defaults:
  - override /network: erdos_renyi

network:
  nodes: 20
  probability: 0.2
  seed: 1
scenario:
  threshold: 0.1
  sensor_cost: 0.1
