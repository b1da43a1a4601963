# @package _global_
# A damped mass at each node, with the network's links as springs.
dynamics:
  name: second_order
  inertia: null  # null is 1, unless a saved run has its own
  damping: null  # null is 0.3
  measure: null  # position or velocity; null is position
storage: free  # free or psd
