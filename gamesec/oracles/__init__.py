"""Ways to compute Q(M, α), the adversary's best response."""
