"""The outside solvers of linear, mixed-integer and semidefinite programs, one file for each."""
