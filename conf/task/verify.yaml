# Re-check a saved result.
name: verify
path: null  # a result.json, or its run's folder
nonlinear: false  # also play a grid's worst attack in ANDES's nonlinear simulator
