"""The evidence for a result, computed on the full plant and apart from the search.

`verify` re-checks a result, and `certificate` is the part of it that proves a lower bound.
`witness` builds a worst attack's signal. `exposure` and `findings` compute what a report shows.

All work on the matrices of `x' = A x + B ζ` is in `state_space`. A module that does not import that
package or `state_space_of` takes any kind of plant.
"""
