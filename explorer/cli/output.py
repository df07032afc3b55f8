"""Writing to a terminal or a pipe."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def printable(text: str) -> str:
    """Text from a device or a file on one line, with nothing that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def warn(warning: str) -> None:
    print(f"dsx: warning: {printable(warning)}", file=sys.stderr)


def show_step(step: str) -> None:
    """A line of progress, which the next one replaces. A log gets none."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{step}", end="\r", file=sys.stderr, flush=True)


@contextmanager
def until_reader_leaves() -> Iterator[None]:
    """Ends the block if the reader has seen enough, as in `dsx check | head`. The command keeps its exit status."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush would complain
