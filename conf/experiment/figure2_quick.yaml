# @package _global_
defaults:
  - figure2
  - _self_

task:
  disruption_sizes: [6, 12]
  allocation_sizes: [4]
scenario:
  budget: 2
