"""Keeps users' text from steering the terminal."""


def printable(text: str) -> str:
    """The text with each control character, line breaks included, spelled as its escape."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
