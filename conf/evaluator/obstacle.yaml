# The obstacle problem, for storage=diagonal alone.
name: obstacle
