# @package _global_
# Every defender on three networks.
report: false
time_limit: 30
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      network: erdos_renyi,ieee14,ieee30
      defender: decomposition,misdp,exhaustive,greedy,diagonal,centrality,random
