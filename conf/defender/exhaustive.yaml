# Every monitor set.
name: exhaustive
jobs: 1  # processes; -1 is one for each core
max_sets: 20000
