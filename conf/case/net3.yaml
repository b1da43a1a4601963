# @package _global_
defaults:
  - override /dynamics: water_quality
  - override /network: net3
