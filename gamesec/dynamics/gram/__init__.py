"""Plug flow as the solvers see it: damage and readings are quadratic forms in the doses.

`transport.py` turns doses into concentrations, and `matrices.py` those into the Gram matrices of
one attack set. `relaxation.py` bounds its V from them. `dynamics.py` and `attack_bounds.py` offer
that to the search. See "Plug flow" in docs/theory/proofs.md.
"""
