# A sweep's runs, as a table and a plot.
name: compare
sweep: null  # its MLflow experiment; null is the latest sweep
