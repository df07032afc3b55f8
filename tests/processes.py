"""Finding the processes that a test has started."""

from contextlib import suppress
from pathlib import Path


def processes():
    """(id, parent, command) of every process that has not ended."""
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                yield int(folder.name), int(parent), (folder / "cmdline").read_text(errors="replace")


def descendants(ancestor):
    everything, found = list(processes()), {}
    while more := {pid: text for pid, parent, text in everything if parent in {ancestor, *found} and pid not in found}:
        found |= more
    return found


def child(stack, word):
    mine = (pid for pid, parent, text in processes() if parent == stack.process.pid and word in text)
    return next(mine, None)


def mapped_files(pid):
    return {line.split(maxsplit=5)[-1] for line in Path(f"/proc/{pid}/maps").read_text().splitlines()}


def survivors(pids):
    return [text for pid, _, text in processes() if pid in pids]
