"""The plots of the paper's experiments."""
