# The paper's strongly connected random digraph.
kind: erdos_renyi
nodes: 10
probability: 0.25
seed: ${seed}
