# @package _global_
defaults:
  - override /network: ieee57
