"""Linear algebra behind the evaluators and oracles. Nothing here is public."""
