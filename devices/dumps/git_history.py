"""The commits of a git repository, with the files that each changed."""

import stat
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Any

from dulwich import objects
from dulwich.errors import ApplyDeltaError, ChecksumMismatch, FileFormatException
from dulwich.pack import UnresolvedDeltas

from devices.dumps.plan import Commit, File
from yang.archives import MAX_MEMBERS
from yang.errors import ReadError

MAX_CHANGES = 20 * MAX_MEMBERS

GetRaw = Callable[[Any], tuple[int, bytes]]  # an object's type and content, by its hexadecimal name

_DAMAGE = (
    *(ApplyDeltaError, ChecksumMismatch, FileFormatException, UnresolvedDeltas),
    *(AssertionError, EOFError, LookupError, OverflowError, TypeError, ValueError, struct.error, zlib.error),
)


@contextmanager
def explained(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise ReadError(name, "the git data is damaged or cut short") from None


def commits(get: GetRaw, head: bytes, name: str) -> Iterator[Commit]:
    """Oldest first, along first parents: a merged branch counts from when it was merged."""
    with explained(name):
        before, budget = None, MAX_CHANGES
        for sha, commit in reversed(_line(get, head).items()):
            date, changed, removed = datetime.fromtimestamp(commit.author_time, UTC), [], []
            for path, old, new in _differences(get, before, commit.tree):
                if (budget := budget - 1) < 0:
                    raise ReadError(name, f"the history holds more than {MAX_CHANGES:,} changes of files")
                if new:
                    label = f"{path} in commit {sha[:10].decode()}"
                    changed.append(File(path, label, partial(_content, get, new, label), date))
                elif old:
                    removed.append(path)
            author, _, address = commit.author.decode(errors="replace").partition("<")
            yield Commit(author.strip() or address.strip("> "), changed, removed, date)
            before = commit.tree


def _line(get: GetRaw, head: bytes) -> dict[bytes, objects.Commit]:
    line: dict[bytes, objects.Commit] = {}
    sha: bytes | None = head
    while sha and sha not in line:
        try:
            kind, content = get(sha)
        except KeyError:
            if line:  # where a shallow clone ends
                break
            raise
        commit = objects.ShaFile.from_raw_string(kind, content)
        if not isinstance(commit, objects.Commit):
            raise ValueError("not a commit")
        line[sha] = commit
        sha = next(iter(commit.parents), None)
    return line


def _differences(get: GetRaw, before: bytes | None, after: bytes) -> Iterator[tuple[str, bytes | None, bytes | None]]:
    """Each path that differs, with its old and new file. Folders come too, with neither, so that they are counted."""
    pending: list[tuple[str, bytes | None, bytes | None]] = [("", before, after)]
    while pending:
        folder, *trees = pending.pop()
        old, new = (_entries(get, tree) for tree in trees)
        for is_folder, member in sorted({key for key, _ in old.items() ^ new.items()}):
            path = folder + member.decode(errors="replace")
            if len(path) > 1024:
                raise ValueError("a path without end")
            pair = old.get((is_folder, member)), new.get((is_folder, member))
            if is_folder:
                pending.append((f"{path}/", *pair))
            yield (path, None, None) if is_folder else (path, *pair)


def _entries(get: GetRaw, tree: bytes | None) -> dict[tuple[bool, bytes], bytes]:
    """Files and folders. Links and submodules are passed over."""
    listed = objects.parse_tree(get(tree)[1], len(tree) // 2) if tree else ()
    return {(stat.S_ISDIR(mode), name): sha for name, mode, sha in listed if stat.S_ISDIR(mode) or stat.S_ISREG(mode)}


def _content(get: GetRaw, sha: bytes, label: str) -> bytes:
    with explained(label):
        return get(sha)[1]
