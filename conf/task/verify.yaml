# Re-check a saved result.
name: verify
path: null  # a result.json, or its run's folder
