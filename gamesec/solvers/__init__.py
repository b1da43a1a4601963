"""One file for each MILP and SDP solver."""
