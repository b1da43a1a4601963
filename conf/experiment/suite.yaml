# @package _global_
# The standard suite. Each command adds its defenders' rows to one MLflow experiment.
report: false
time_limit: 30
tracking:
  experiment: suite
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: glob(*)
      defender: decomposition,greedy,centrality,random
