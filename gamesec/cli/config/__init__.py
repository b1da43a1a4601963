"""From the command line and its config to a scenario."""
