"""The master problem: the allowed monitor set that costs least against the pool of attacks."""
