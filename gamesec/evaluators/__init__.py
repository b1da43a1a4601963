"""Ways to compute V(M, A), the worst stealthy disruption."""
