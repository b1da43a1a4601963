"""Positive plants `x' = -L x + B ζ`, such as the paper's network and the mixed water model.

`dynamics` is the entry. `dc_gain` gives the steady gains, on the sparse solves of `factor`. One V
is bounded by `obstacle`, and then on the reduced models of `adi`. `attack_bounds` joins the three
bounds that prune the search over attack sets.
"""
