# @package _global_
defaults:
  - override /network: erdos_renyi

network:
  nodes: 10
  probability: 0.25
  seed: 0
