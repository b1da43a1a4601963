# @package _global_
defaults:
  - override /dynamics: grid
  - override /network: wecc179
