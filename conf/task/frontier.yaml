# The optimal cost at each budget, and the cost of losing each monitor.
name: frontier
