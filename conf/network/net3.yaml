# EPANET's example network 3.
defaults:
  - override /dynamics@_global_.dynamics: water_quality

kind: epanet
name: Net3
