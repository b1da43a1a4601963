# @package _global_
# The paper's Figure 1: the exact defenders against the cost of every monitor set.
defaults:
  - override /network: erdos_renyi

task:
  name: figure1
  graphs: 20
  defenders: [misdp, decomposition]
