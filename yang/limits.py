"""How large and how deep an input may be. Read from the environment here, since the engine also runs without Django."""

import os
import re
import sys

from yang.errors import ReadError, YangError

_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30}
_FRAMES_PER_LEVEL = 8  # trees are walked by recursion


def _size(name: str, default: str) -> int:
    value = os.environ.get(name, "").strip() or default
    match = re.fullmatch(r"([1-9][0-9]{0,14}) ?([KMG]?)(?:I?B)?", value.upper())
    if not match:
        raise YangError(f"{name} must be a size such as 512M, 2G or a number of bytes, not {value!r}")
    return int(match[1]) * _UNITS[match[2]]


def _number(name: str, default: str, least: int, most: int) -> int:
    value = os.environ.get(name, "").strip() or default
    if not (re.fullmatch(r"[0-9]{1,4}", value) and least <= int(value) <= most):
        raise YangError(f"{name} must be a number from {least} to {most}, not {value!r}")
    return int(value)


MAX_BYTES = _size("DSX_MAX_BYTES", "512M")  # of a reply, a file, a request, or all that an archive unpacks to
MAX_DEPTH = _number("DSX_MAX_DEPTH", "256", 16, 1000)
LIBYANG_SECONDS = _number("DSX_LIBYANG_SECONDS", "10", 1, 1000)

sys.setrecursionlimit(max(sys.getrecursionlimit(), 500 + _FRAMES_PER_LEVEL * MAX_DEPTH))


def size_limit() -> str:
    """The limit in words, with the setting that changes it."""
    amount = f"{MAX_BYTES / 2**20:g} MB" if MAX_BYTES >= 2**20 else f"{MAX_BYTES:,} bytes"
    return f"the limit of {amount} (DSX_MAX_BYTES)"


def too_large(name: str, what: str = "it is") -> ReadError:
    return ReadError(name, f"{what} larger than {size_limit()}")


def too_deep(name: str, line: int | None = None) -> ReadError:
    return ReadError(name, f"the data is nested more than {MAX_DEPTH} levels deep (DSX_MAX_DEPTH)", line)
