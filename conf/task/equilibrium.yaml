# The best way to draw the monitors at random.
name: equilibrium
max_sets: null  # a cap on the number of sets to draw from
periods: null  # write rota.csv for this many periods
seed: ${seed}  # the rota's; null draws one that nobody can repeat
export: false  # write a small game's payoff matrices
