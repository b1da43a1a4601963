"""Whole games, played out and turned into results. The arguments are checked already."""
