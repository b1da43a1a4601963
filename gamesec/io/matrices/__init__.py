"""Networks in the matrix formats of numpy, MATLAB and Matrix Market.

Each reader finds the adjacency matrix in its file, and hands it to `gamesec.io.reading.matrix`.
"""
