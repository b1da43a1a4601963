"""The Hydra configs of the gamesec command. docs/reference/config.md lists every key."""
