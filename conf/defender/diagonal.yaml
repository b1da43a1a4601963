# The paper's scalable form (Corollary 2).
name: diagonal
milp_solver: highs  # highs, gurobi or auto
