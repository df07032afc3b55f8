"""Content-addressed storage, compressed and encrypted. It lives in the database, so workers need no shared disk."""

from collections.abc import Collection, Mapping

import zstandard
from django.db import models

from devices.keys import keyring

ZSTD = b"\x01"  # the first byte of what is sealed says how the rest is packed
BATCH = 200  # blobs to a statement, which keeps SQLite's write lock short


class Blob(models.Model):
    digest = models.CharField(primary_key=True, max_length=64)
    data = models.BinaryField()
    derived = models.BooleanField(default=False, help_text="Can be made again from the blobs that are not derived.")
    # If set, `data` is a delta that cannot be read without this blob, which may have a base in turn. Whoever keeps or
    # copies a blob must do the same with all its bases, even those that no snapshot names. The database refuses to
    # commit the loss of one; DO_NOTHING only spares Django from loading what it deletes.
    base = models.ForeignKey("self", models.DO_NOTHING, null=True, blank=True, related_name="deltas")

    def __str__(self) -> str:
        return self.digest


def digest(data: bytes) -> str:
    return keyring().digest(data)


def put(data: bytes, derived: bool = False) -> str:
    name = digest(data)
    put_many({name: data}, derived)
    return name


def put_many(items: Mapping[str, bytes], derived: bool = False) -> None:
    """Store contents by their digests, skipping those already there."""
    seal, compress = keyring().seal, zstandard.ZstdCompressor().compress
    names = sorted(items)  # one order for all writers, or PostgreSQL could deadlock two of them
    for start in range(0, len(names), BATCH):
        batch = names[start : start + BATCH]
        stored = dict(Blob.objects.filter(digest__in=batch).values_list("digest", "derived"))
        new = [Blob(name, seal(ZSTD + compress(items[name])), derived) for name in batch if name not in stored]
        Blob.objects.bulk_create(new, ignore_conflicts=True)
        if not derived and any(stored.values()):
            Blob.objects.filter(digest__in=stored).update(derived=False)


def get(digest: str) -> bytes:
    return _unpack(Blob.objects.values_list("data", flat=True).get(digest=digest))


def get_many(digests: Collection[str]) -> dict[str, bytes]:
    """In one query. Like `get`, it raises Blob.DoesNotExist if one is missing."""
    found = {
        name: _unpack(data) for name, data in Blob.objects.filter(digest__in=digests).values_list("digest", "data")
    }
    if missing := set(digests) - found.keys():
        raise Blob.DoesNotExist(f"Blob {min(missing)} is missing.")
    return found


def _unpack(sealed: bytes | memoryview) -> bytes:
    return zstandard.decompress(keyring().open(bytes(sealed)).removeprefix(ZSTD))
