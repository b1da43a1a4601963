"""A study compares many runs of the command, to show which defender does best.

`rows` measures each run against the optimum of its scenario, and `summary` reduces those rows to
statistics for each defender. `wording`, `charts` and `page` present the two.
"""
