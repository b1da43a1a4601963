# @package _global_
defaults:
  - figure1
  - _self_

task:
  graphs: 2
network:
  nodes: 4
scenario:
  budget: 2
