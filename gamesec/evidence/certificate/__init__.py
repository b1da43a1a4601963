"""Proves a result's lower bound from its certificate, with no code of the search.

`replay` plays each stored attack on the full plant, and is the only module here that knows what
kind of plant that is. `cuts` turns the energies into a lower bound on the cost of every monitor
set, and `boxes` or `levels` shows that none of those falls short. `checker` runs these steps.
See docs/reference/certificate.md.
"""
