"""Other people's text on a terminal."""


def printable(text: str) -> str:
    """With control characters spelled out, so that a name in a file cannot redraw or forge a line."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
