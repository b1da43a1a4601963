"""Proves a result's lower bound from its certificate, with no code of the search.

`replay` plays each stored attack on the full plant, `cuts` turns the energies into a lower bound on
the cost of every monitor set, and `boxes` or `levels` finds the least of those.
See docs/reference/certificate.md.
"""
