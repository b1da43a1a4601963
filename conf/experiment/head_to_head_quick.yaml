# @package _global_
defaults:
  - head_to_head
  - _self_

hydra:
  sweeper:
    params:
      network: ieee14
      defender: decomposition,greedy,diagonal,centrality,random
