"""Power grids."""
