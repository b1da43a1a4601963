"""Escapes control characters, so that a label from a user's file cannot garble the terminal."""


def printable(text: str) -> str:
    """Return `text` with each control character, line breaks included, written as its escape."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
