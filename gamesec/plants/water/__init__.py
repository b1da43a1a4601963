"""A water network as a model of how a contaminant spreads."""
