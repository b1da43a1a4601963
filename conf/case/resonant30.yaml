# @package _global_
defaults:
  - override /dynamics: second_order
  - override /network: ieee30

dynamics:
  damping: 0.3
  measure: velocity
scenario:
  threshold: 0.05
  attack_types: {1: 0.6, 2: 0.4}
