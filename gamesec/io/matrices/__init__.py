"""Matrices in numpy's and MATLAB's formats."""
