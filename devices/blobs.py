"""Content-addressed storage, compressed and encrypted. It lives in the database, so workers need no shared disk."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import zstandard
from django.db import IntegrityError, models

from devices import deltas
from devices.keys import KeyringError, keyring
from yang.errors import YangError

ZSTD = b"\x01"  # the first byte of what is sealed says how the rest is packed
DELTA = b"\x02"  # then two bytes, its number among the versions
BATCH = 200  # blobs to a statement, which keeps SQLite's write lock short


class Blob(models.Model):
    digest = models.CharField(primary_key=True, max_length=64)
    data = models.BinaryField()
    derived = models.BooleanField(default=False, help_text="Can be made again from the blobs that are not derived.")
    # If set, `data` is a delta that cannot be read without this blob, which may have a base in turn. Whoever keeps or
    # copies a blob must do the same with all its bases, even those that no snapshot names. The database refuses to
    # commit the loss of one; DO_NOTHING only spares Django from loading what it deletes.
    base = models.ForeignKey("self", models.DO_NOTHING, null=True, blank=True, related_name="deltas")
    # When a clean-up found nothing pointing at it. Storing it again clears this; see devices/blob_cleanup.py.
    unused_since = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.digest


DAMAGE = (Blob.DoesNotExist, KeyringError, zstandard.ZstdError)  # what reading a blob may raise
UNREADABLE = (*DAMAGE, YangError)  # and parsing a stored reply, say after a limit was lowered


class _Link(NamedTuple):
    """A blob, opened but still packed."""

    digest: str
    number: int  # 0 if it is whole
    packed: bytes


def digest(data: bytes) -> str:
    return keyring().digest(data)


def put(data: bytes, derived: bool = False) -> str:
    name = digest(data)
    put_many({name: data}, derived)
    return name


def put_version(data: bytes, previous: str | None) -> str:
    """Store content that is likely to resemble the blob `previous`, as a delta if that saves enough."""
    name = digest(data)
    if previous and not Blob.objects.filter(digest=name).exists():
        # What is new must not be lost because something old is damaged or was just cleaned up. It is then kept whole.
        with suppress(*DAMAGE, IntegrityError):
            _put_delta(name, data, _chain(previous))
    put_many({name: data})
    return name


def _put_delta(name: str, data: bytes, before: list[_Link]) -> None:
    number = before[-1].number + 1
    if number >= deltas.SERIES:
        return
    chain = [link for link in before if link.number <= deltas.base_number(number)]
    base = _content(chain)
    if digest(base) != chain[-1].digest:
        return
    delta = deltas.make(base, data)
    # A delta keeps its base alive and takes longer to read, so a small saving is not worth it.
    if 2 * (len(delta) + len(name)) < len(zstandard.compress(data)):
        blob = Blob(name, keyring().seal(DELTA + number.to_bytes(2) + delta), base_id=chain[-1].digest)
        Blob.objects.bulk_create([blob], ignore_conflicts=True)


def put_many(items: Mapping[str, bytes], derived: bool = False) -> None:
    """Store contents by their digests, skipping those already there."""
    seal, compress = keyring().seal, zstandard.ZstdCompressor().compress
    names = sorted(items)  # one order for all writers, or PostgreSQL could deadlock two of them
    for start in range(0, len(names), BATCH):
        batch = names[start : start + BATCH]
        stored = _claim(batch)
        new = [Blob(name, seal(ZSTD + compress(items[name])), derived) for name in batch if name not in stored]
        Blob.objects.bulk_create(new, ignore_conflicts=True)
        if not derived and any(stored.values()):
            Blob.objects.filter(digest__in=stored).update(derived=False)


def _claim(names: list[str]) -> dict[str, bool]:
    """Those that are stored, and whether each is derived. No clean-up deletes them within its period of grace."""
    rows = Blob.objects.filter(digest__in=names)
    while True:
        found = list(rows.values_list("digest", "derived", "unused_since"))
        if not (unused := [name for name, _, since in found if since]):
            return {name: derived for name, derived, _ in found}
        Blob.objects.filter(digest__in=unused).update(unused_since=None)  # then look again: one may just have gone


def get(digest: str) -> bytes:
    return _content(_chain(digest))


def get_many(digests: Collection[str]) -> dict[str, bytes]:
    """In one query, unless there are deltas among them. Like `get`, it raises Blob.DoesNotExist if one is missing."""
    rows = Blob.objects.filter(digest__in=digests).values_list("digest", "data", "base")
    found = {name: get(name) if base else _content([_open(name, data)]) for name, data, base in rows}
    if missing := set(digests) - found.keys():
        raise Blob.DoesNotExist(f"Blob {min(missing)} is missing.")
    return found


def is_sound(name: str) -> bool:
    try:
        return digest(get(name)) == name
    except DAMAGE:
        return False


def keys_fit() -> bool:
    """Whether the keys are those of the record, if there is one. It tries several blobs, since one may be damaged."""
    sample = list(Blob.objects.filter(derived=False).values_list("digest", flat=True)[:20])
    return not sample or any(map(is_sound, sample))


def _chain(name: str) -> list[_Link]:
    """All that it takes to read a blob: a whole one first, itself last."""
    chain: list[_Link] = []
    while len(chain) <= deltas.LONGEST_CHAIN:
        sealed, base = Blob.objects.values_list("data", "base").get(digest=name)
        chain.insert(0, _open(name, sealed))
        if not chain[0].number:
            return chain
        if base is None:
            break
        name = base
    raise KeyringError("Stored data is damaged: a delta does not lead back to whole content.")


def _open(name: str, sealed: bytes | memoryview) -> _Link:
    plain = keyring().open(bytes(sealed))
    if plain.startswith(DELTA):
        return _Link(name, int.from_bytes(plain[1:3]), plain[3:])
    return _Link(name, 0, plain.removeprefix(ZSTD))


def _content(chain: list[_Link]) -> bytes:
    content = zstandard.decompress(chain[0].packed)
    for link in chain[1:]:
        content = deltas.apply(content, link.packed)
    return content
