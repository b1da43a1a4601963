"""Plants as users describe them. Nothing here is compiled."""
