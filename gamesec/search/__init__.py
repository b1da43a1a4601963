"""The master problem: the best monitor set against a pool of known attacks."""
