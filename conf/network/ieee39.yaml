# The IEEE 39-bus system, as it comes with ANDES.
defaults:
  - override /dynamics@_global_.dynamics: grid

kind: andes
name: ieee39
