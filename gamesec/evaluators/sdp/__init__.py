"""V by the paper's semidefinite program. Only `block` and `program` load cvxpy, which is slow."""
