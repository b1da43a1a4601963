"""Plants as users describe them, checked and with labels. Nothing here is compiled.

`LinearModel` is any stable state-space model. `SecondOrderModel` and `PositiveModel` are the two
kinds that are built on a graph's Laplacian.
"""
