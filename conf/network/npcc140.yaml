# The NPCC 140-bus system, as it comes with ANDES.
defaults:
  - override /dynamics@_global_.dynamics: grid

kind: andes
name: npcc140
