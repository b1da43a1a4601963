"""The evidence for a result, computed on the full plant and apart from the search.

`verify` re-checks a result, and `certificate` is the part of it that proves a lower bound.
`witness` builds a worst attack's signal. `exposure` and `findings` compute what a report shows.

All work on the matrices of `x' = A x + B ζ` is in `state_space`, and all work on doses in
`plug_flow`. Only these choose between the two: `witness`, `findings`, `certificate.replay`, and in
`verify` the modules `response` and `audit`.
"""
