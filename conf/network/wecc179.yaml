# The WECC 179-bus system, as it comes with ANDES.
defaults:
  - override /dynamics@_global_.dynamics: grid

kind: andes
name: wecc179
