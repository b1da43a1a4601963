"""Dense linear algebra that knows nothing of the game."""
