"""The file that `dsx backup` writes. It needs no Django, so a file can be checked before anything is set up.

A line that names the format, then frames, then four zero bytes and the SHA-256 of all before them. A frame is its
length in four bytes and zstd-compressed MessagePack: first `Opening`, then any number of `Rows`, and last `Closing`.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import IO, Any

import msgspec
import zstandard
from msgspec import Struct

from devices.keys import Keyring

FORMAT = 1
MAGIC = b"dsx backup "
_CUT_OFF = "is cut off or damaged: it ends before its checksum. Copy it again, or use another backup"


class BackupError(Exception):
    """A backup cannot be made or restored, for a reason that the user can mend."""


class Opening(Struct, tag="opening"):
    made_at: datetime
    release: str
    migrations: list[tuple[str, str]]  # app and name of those applied, which say what the tables look like
    key: str = ""  # only on request


class Rows(Struct, tag="rows"):
    table: str
    columns: list[str]
    rows: list[list[Any]]


class Closing(Struct, tag="closing"):
    counts: dict[str, int]  # of rows, by table
    sequences: dict[str, int]  # the last id that each table gave out, which may be of a deleted row
    naming_key: str
    sealing_keys: list[str]
    unreadable: int  # values that none of the keys had sealed
    head: str  # of the log

    @property
    def keys(self) -> str:
        return f"naming key {self.naming_key} and encryption key {', '.join(self.sealing_keys)}"

    def opens_with(self, ring: Keyring) -> bool:
        return ring.naming_id == self.naming_key and set(self.sealing_keys) <= set(ring.ids)


Frame = Opening | Rows | Closing


def write(file: IO[bytes], frames: Iterable[Frame]) -> Closing:
    checksum, compress = hashlib.sha256(), zstandard.ZstdCompressor().compress

    def put(data: bytes) -> None:
        checksum.update(data)
        file.write(data)

    put(b"%b%d\n" % (MAGIC, FORMAT))
    for frame in frames:
        packed = compress(msgspec.msgpack.encode(frame))
        put(len(packed).to_bytes(4))
        put(packed)
    put(bytes(4))
    file.write(checksum.digest())
    assert isinstance(frame, Closing)
    return frame


def check(file: IO[bytes], name: str) -> tuple[Opening, Closing]:
    """Reads the whole file, and unpacks nothing before the checksum holds."""
    first = last = b""
    for last in _packed(file, name):
        first = first or last
    opening, closing = _unpack(first, name), _unpack(last, name)
    if not (isinstance(opening, Opening) and isinstance(closing, Closing)):
        raise BackupError(f"{name} is damaged: its first or last part is missing")
    return opening, closing


def rows(file: IO[bytes], name: str) -> Iterator[Rows]:
    return (frame for packed in _packed(file, name) if isinstance(frame := _unpack(packed, name), Rows))


def _packed(file: IO[bytes], name: str) -> Iterator[bytes]:
    size = file.seek(0, 2)
    file.seek(0)
    line = file.readline(len(MAGIC) + 8)
    if not (match := re.fullmatch(MAGIC + rb"([0-9]+)\n", line)):
        raise BackupError(f"{name} is {'not a file that `dsx backup` wrote' if line else 'empty'}")
    if int(match[1]) != FORMAT:
        raise BackupError(f"{name} has format {int(match[1])}, and this release reads {FORMAT}. Install a later one")
    checksum = hashlib.sha256(line)

    def take(length: int) -> bytes:
        if file.tell() + length + checksum.digest_size > size:  # also keeps a damaged length from filling the memory
            raise BackupError(f"{name} {_CUT_OFF}")
        checksum.update(data := file.read(length))
        return data

    while length := int.from_bytes(take(4)):
        yield take(length)
    if file.read(checksum.digest_size + 1) != checksum.digest():
        raise BackupError(f"{name} is damaged: its checksum does not match. Copy it again, or use another backup")


def _unpack(packed: bytes, name: str) -> Frame:
    try:
        return msgspec.msgpack.decode(zstandard.decompress(packed), type=Frame)
    except (zstandard.ZstdError, msgspec.DecodeError) as error:
        raise BackupError(f"{name} is damaged: {error}") from None
