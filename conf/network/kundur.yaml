# Kundur's two-area system, as it comes with ANDES.
defaults:
  - override /dynamics@_global_.dynamics: grid

kind: andes
name: kundur
