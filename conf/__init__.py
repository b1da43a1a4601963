"""The Hydra configs of the gamesec command. docs/config.md lists every key."""
