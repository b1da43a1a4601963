# A baseline: a random set.
name: random
seed: ${seed}
