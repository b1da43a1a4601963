"""The randomised game: the best distribution over monitor sets."""
