"""The paper's `x' = -L x`, and all that holds only because it is a positive system.

`dynamics` is the entry. `dc_gain` gives the steady gains, on the sparse solves of `factor`. One V
is bounded by `obstacle`, and then on the reduced models of `adi`. `attack_bounds` joins the three
bounds that prune the search over attack sets.
"""
