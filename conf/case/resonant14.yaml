# @package _global_
defaults:
  - override /dynamics: second_order
  - override /network: ieee14

dynamics:
  damping: 0.3
scenario:
  threshold: 0.05
  attack_types: {1: 0.6, 2: 0.4}
