"""Networks in graph formats, and random ones."""
