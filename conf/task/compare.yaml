# A sweep's runs, as tables and a page.
name: compare
sweep: null  # its MLflow experiment or its folder; null is the latest sweep
log: false  # first log the folder's runs that MLflow lacks
