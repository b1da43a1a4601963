# The obstacle problem, for a positive plant with storage=diagonal.
name: obstacle
