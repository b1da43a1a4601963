# @package _global_
defaults:
  - override /network: erdos_renyi

network:
  nodes: 40
  probability: 0.1
  seed: 2
scenario:
  threshold: 0.1
  sensor_cost: 0.1
