"""The functions that users call. Input is checked here, and labels become positions."""
