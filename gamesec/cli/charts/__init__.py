"""The plots of task=compare and of the paper's experiments."""
