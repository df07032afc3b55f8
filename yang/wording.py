"""How messages name a line, quote a value and list names."""

from collections.abc import Iterable

_QUOTED_LENGTH = 80


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def quoted(value: str | None) -> str:
    text = " ".join((value or "").split())
    return f"“{text[:_QUOTED_LENGTH]}…”" if len(text) > _QUOTED_LENGTH else f"“{text}”"


def listed(parts: Iterable[str], most: int | None = None) -> str:
    """Such as "a, b and c", or "a, b and 3 more"."""
    names = list(parts)
    if most and len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
