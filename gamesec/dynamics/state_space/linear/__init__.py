"""Any stable linear model, through its frequency response.

`dynamics` is the entry. `realisation` puts the model in Schur coordinates, `expansion` turns its
response into piecewise polynomials with an error bound, and `table` keeps those in Bernstein form.
On a table, `sinusoids` and `positivity` bound one V, and `attack_bounds` many at once. `balanced`
gives the reduced models for what a table cannot settle.
"""
