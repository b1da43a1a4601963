"""The attacker's best response Q(M, α), which is the greatest V(M, A) over the sets of α nodes."""
