"""Array mathematics: NumPy and SciPy only."""
