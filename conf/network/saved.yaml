# A scenario file, a result.json, or a run's folder. It brings its own parameters and limits.
defaults:
  - override /dynamics@_global_.dynamics: saved

kind: saved
path: null
name: null  # for titles; null is the file's or the folder's name
