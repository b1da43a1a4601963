"""Ways to compute V(M, A): the most damage of an attack on A that sets off no monitor in M."""
