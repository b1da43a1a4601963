# Re-check a saved result. `time_limit` is the seconds for proving one lower bound; null is 120.
name: verify
path: null  # a result.json, or its run's folder
tolerance: null  # the widest relative gap that is accepted as optimal; null is 1e-4
nonlinear: false  # also play a grid's worst attack in ANDES's nonlinear simulator
