"""Text from outside, made fit for a column."""


def storable(text: str) -> str:
    """A message from outside, cut to a readable length and without what a text column refuses."""
    return text[:2000].replace("\0", "\\x00").encode(errors="backslashreplace").decode()
