"""The game's data and rules: the scenario, the plug-in interfaces, the results and their status."""
