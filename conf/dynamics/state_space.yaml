# @package _global_
# The matrices A, B, C and performance in network.path, a .mat or .npz file.
dynamics:
  name: state_space
storage: free  # free or psd
