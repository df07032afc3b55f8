"""The engine's errors. Each message is written for the person who supplied the input."""


class YangError(Exception):
    """The root of every error that the engine raises on purpose."""


class ReadError(YangError):
    """A file or reply cannot be read as a datastore."""

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{name} line {line}: {cause}" if line else f"{name}: {cause}")


class ModelError(YangError):
    """YANG modules cannot be read or compiled."""


class PathError(YangError):
    """A path is malformed, or names no node."""
