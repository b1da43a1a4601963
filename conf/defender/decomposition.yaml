# Constraint generation: proved optimal, with no large SDP.
name: decomposition
milp_solver: highs  # highs, gurobi or auto
