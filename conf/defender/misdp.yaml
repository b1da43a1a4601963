# The paper's mixed-integer SDP (Theorem 1).
name: misdp
sdp_solver: clarabel  # clarabel, scs, mosek or auto
milp_solver: highs  # highs, gurobi or auto
strengthen: true  # false is the program as the paper writes it
