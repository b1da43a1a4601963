defaults:
  - task: allocate
  - dynamics: consensus  # brings the default storage
  - network: ieee118
  - _self_
  - optional scenario: ${network}  # a built-in network brings its own parameters
  - defender: decomposition
  - oracle: branch_and_bound
  - evaluator: fast
  - case: null
  - experiment: null

# The arguments of Scenario.from_graph and from_model. null leaves one to the network's file, or to
# its default.
scenario:
  budget: null
  attack_types: null
  attack_energy: null
  self_loop: null
  performance_weight: null
  threshold: null
  relative_threshold: null
  sensor_cost: null
  required: null
  forbidden: null
  attackable: null
  groups: null
  cost_cap: null
  lost_monitors: null

time_limit: null  # seconds
gap: null  # the relative gap that counts as optimal; null is the library's
seed: 0
report: true
resume: false  # a sweep skips the jobs that tracking.experiment has finished

tracking:
  enabled: true
  uri: null  # null is MLFLOW_TRACKING_URI, or else mlruns/mlflow.db
  experiment: null  # null is "gamesec" for one run, and a new experiment for each sweep

hydra:
  # Microseconds keep runs that start together out of each other's folder.
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S.%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S.%f}
  job:
    name: gamesec
  # The command prints log records itself, above its progress line, and writes no log file.
  # hydra.verbose=gamesec adds the debug records of the search.
  job_logging:
    root: null
  hydra_logging:
    root:
      level: WARNING
  # Prepares a sweep, and compares its defenders at the end.
  callbacks:
    sweep:
      _target_: gamesec.cli.sweep.Sweep
