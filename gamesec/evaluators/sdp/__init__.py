"""V by the paper's semidefinite program (SDP), with bounds that do not rest on the solver's word.

=============  ========================================================================
`evaluator`    The plug-in.
`program`      Solves for one attack set or for many, and retries in other scalings.
`block`        One attack set's matrix inequality in cvxpy.
`coordinates`  The change of units and states that conditions it.
`primal`       Makes the solver's point feasible, for the upper bound.
`dual`         Makes its dual matrix a true attack, for the lower bound.
`bounds`       What those show about V.
=============  ========================================================================

Only `block` and `program` load cvxpy, which is slow.
"""
