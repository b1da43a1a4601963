# @package _global_
# The paper's x' = -L x on the network.
dynamics:
  name: consensus
storage: psd  # psd, free or diagonal
