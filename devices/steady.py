"""Datastores are read one after another and without a lock. A commit in between would make them contradict."""

import re
from collections.abc import Callable
from dataclasses import replace

from devices.capture import Capture, Refusal
from devices.read_plan import Read, unreadable
from yang.document import Document
from yang.errors import YangError
from yang.fingerprint import fingerprint
from yang.reading import read_trees
from yang.schema import load_schema

ROUNDS = 3
_REPLY_START = re.compile(rb"<(?:[\w.-]+:)?rpc-reply\b[^<>]*>")

Unchanged = Callable[[Capture], bool]  # whether a capture's replies are those of the last poll


def read_steadily(
    blank: Capture,
    read_all: Callable[[Capture], list[Read]],
    read_again: Callable[[Read], bytes],
    unchanged: Unchanged | None,
    progress: Callable[[str], None],
) -> Capture:
    """Fill a copy of `blank` by `read_all`, and start over if the configuration turns out to have moved meanwhile.

    Replies that are those of the last poll need no check, so an unchanged device is read once.
    """
    for _ in range(ROUNDS):
        capture = replace(blank, replies={}, sources={}, warnings=list(blank.warnings))
        reads = [read for read in read_all(capture) if read.datastore in capture.replies]
        if len(capture.replies) < 2 or (unchanged and unchanged(capture)):
            return capture
        progress("Checking that nothing changed meanwhile")
        # <operational> never rests, so reading it twice proves nothing.
        configuration = (read for read in reads if read.datastore != "operational")
        moved = next((read.datastore for read in configuration if _moved(capture, read, read_again)), None)
        if moved is None:
            return capture
    # Failing would leave a device with a value that differs in every reply without any snapshot.
    capture.warnings.append(
        f"<{moved}> was still changing after {ROUNDS} readings, so the datastores may be from different moments."
    )
    return capture


def _moved(capture: Capture, read: Read, read_again: Callable[[Read], bytes]) -> bool:
    name = read.datastore
    try:
        first, second = capture.replies[name], read_again(read)
    except Refusal as error:
        raise unreadable(name, error) from None
    if _content(first) == _content(second):
        return False
    # The time of the reply, or the order of a hash table, is no change.
    try:
        schema = load_schema(capture.module_set)
        meanings = {
            fingerprint(read_trees(schema, {name: Document.parse(reply, f"<{name}>")})) for reply in (first, second)
        }
    except YangError:
        return True
    return len(meanings) > 1


def _content(reply: bytes) -> bytes:
    """Without the message id."""
    start = _REPLY_START.search(reply, 0, 2**16)
    return reply[start.end() :] if start else reply
