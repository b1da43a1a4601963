# @package _global_
# The paper's Figure 2: full P, diagonal P and the fast path as the network grows.
defaults:
  - override /network: erdos_renyi

task:
  name: figure2
  disruption_sizes: [10, 20, 30, 40, 50, 70, 100, 150, 200, 300, 500]
  allocation_sizes: [6, 8, 10, 14, 20, 30, 50, 70]
  give_up_after: 8  # seconds: a method that took longer is not tried on a larger network
network:
  nodes: 500  # larger sizes are left out
time_limit: 30
