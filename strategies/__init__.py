"""The built-in defenders, one to a file. Each is registered under `gamesec.defenders`.

`decomposition` is the default. `misdp` and `exhaustive` also prove the optimum, and `diagonal`
proves it for the storage diagonal. `greedy`, `centrality` and `random` are baselines.
"""
