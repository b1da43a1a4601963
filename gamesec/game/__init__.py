"""The scenario, the results, and the plug-in interfaces."""
