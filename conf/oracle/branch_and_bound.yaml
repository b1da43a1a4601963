# Prunes attack sets by their bounds.
name: branch_and_bound
