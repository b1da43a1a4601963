"""The paper's `x' = -L x`, and all that holds only because it is a positive system."""
