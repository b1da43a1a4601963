# @package _global_
# Whatever network=saved holds, which chooses this option itself.
dynamics:
  name: saved
storage: null  # null is the default of those dynamics
