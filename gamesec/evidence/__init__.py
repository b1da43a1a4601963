"""The evidence for a result, computed on the full plant and apart from the search.

`verify` re-checks a result, and `certificate` is the part of it that proves a lower bound.
`witness` builds a worst attack's signal. `exposure` and `findings` compute what a report shows.

All work on the matrices of `x' = A x + B ζ` is in `state_space`. Outside it, only these need a
plant to have them: `witness`, `findings`, `certificate.replay`, and in `verify` the modules
`response`, `nonlinear` and `attack_sets`.
"""
