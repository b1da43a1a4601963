"""The evidence for a result, computed on the full plant."""
