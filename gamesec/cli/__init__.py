"""The gamesec command. Only this package knows of Hydra, MLflow and the terminal."""
