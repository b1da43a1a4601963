"""Plants of the form `x' = A x + B ζ`: the positive ones, and any stable linear one."""
