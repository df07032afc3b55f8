"""Reads files, compressed files and archives within the size limit. Nothing is ever unpacked to disk."""

import bz2
import gzip
import io
import lzma
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yang import limits
from yang.errors import ReadError

MAX_MEMBERS = 100_000

Wanted = Callable[[str], bool]

_BLOCK = 2**20
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_FAULTS = (OSError, ValueError, OverflowError, IndexError, struct.error, zlib.error, lzma.LZMAError, RuntimeError)


def read_file(path: Path) -> bytes:
    """A file's bytes as they are. A pipe or device has no size, so it is read only up to the limit."""
    try:
        with path.open("rb") as file:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                if status.st_size > limits.MAX_BYTES:
                    raise limits.too_large(str(path))
                return file.read()
            content = io.BytesIO()
            while block := file.read(_BLOCK):
                if content.tell() + len(block) > limits.MAX_BYTES:
                    raise limits.too_large(str(path))
                content.write(block)
            return content.getvalue()
    except OSError as error:
        raise ReadError(str(path), error.strerror or "it cannot be read") from None


def decompress(data: bytes, name: str) -> bytes:
    """The content of gzip, bzip2 or xz data; any other data as it is."""
    stream = _decompressor(data)
    if stream is None:
        return data
    with _explained(name), stream:
        size = 0
        while block := stream.read(_BLOCK):  # measured first, so that a refusal takes no memory
            size += len(block)
            if size > limits.MAX_BYTES:
                raise limits.too_large(name, "unpacked, it is")
        stream.seek(0)
        content: bytes = stream.read(size)
        return content


def is_archive(data: bytes) -> bool:
    """Whether this is a zip, or a tar that may be compressed."""
    if _is_zip(data):
        return True
    try:
        head = (_decompressor(data) or io.BytesIO(data)).read(512)
    except (EOFError, *_FAULTS):
        return False
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]


def members(data: bytes, name: str, wanted: Wanted = lambda path: True) -> Iterator[tuple[str, bytes]]:
    """The path and content of each wanted file in a zip or tar. Raises ReadError.

    Paths are relative, with `/` between their parts, and one that leaves the archive's folder is refused. Links, and
    the files that macOS and Windows add by themselves, are passed over. The limit is on all the files together.
    """
    with _explained(name):
        listed = _zip_files(data, name) if _is_zip(data) else _tar_files(decompress(data, name))
        chosen, total = [], 0
        for count, (given, size, open_file) in enumerate(listed, 1):
            if count > MAX_MEMBERS:
                raise _too_many(name)
            path = _inside(given, name)
            if open_file and not _is_litter(path) and wanted(path):
                chosen.append((path, size, open_file))
                total += size
        if total > limits.MAX_BYTES:
            raise limits.too_large(name, "unpacked, it is")
        for path, size, open_file in chosen:
            with open_file() as file:
                yield path, file.read(size + 1)[:size]  # a bare read() would inflate all that a false size hides


_Listed = Iterator[tuple[str, int, Callable[[], Any] | None]]


def _zip_files(data: bytes, name: str) -> _Listed:
    if data.count(b"PK\x01\x02") > 2 * MAX_MEMBERS:  # zipfile would hold an object for each
        raise _too_many(name)
    archive = zipfile.ZipFile(io.BytesIO(data))

    def opener(info: zipfile.ZipInfo) -> Callable[[], Any]:
        def open_file() -> Any:
            if info.flag_bits & 1:
                raise ReadError(name, "the archive is encrypted; pack it again without a password")
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile cannot bound the others
                raise ReadError(name, "the archive uses an unusual compression method; pack it again with Deflate")
            return archive.open(info)

        return open_file

    for info in archive.infolist():
        plain = not info.filename.endswith(("/", "\\")) and not stat.S_ISLNK(info.external_attr >> 16)
        yield info.filename, info.file_size, opener(info) if plain else None


def _tar_files(data: bytes) -> _Listed:
    archive = tarfile.TarFile(fileobj=io.BytesIO(data), errors="replace")

    def opener(info: tarfile.TarInfo) -> Callable[[], Any]:
        return lambda: archive.extractfile(info)

    for info in archive:
        yield info.name, max(info.size, 0), opener(info) if info.isfile() else None
    if not data.startswith(bytes(512), archive.offset):  # tarfile takes a missing header for the end
        raise EOFError


def _inside(given: str, name: str) -> str:
    path = given.replace("\\", "/")
    parts = [part for part in path.split("/") if part not in ("", ".")]
    if ".." in parts or re.match(r"/|[A-Za-z]:/", path):
        raise ReadError(
            name, f"the name {given[:200]!r} leads out of the archive's folder; pack it with relative names"
        )
    return "/".join(parts)


def _is_litter(path: str) -> bool:
    base = path.rpartition("/")[2]
    return path.startswith("__MACOSX/") or base.startswith("._") or base in ("", ".DS_Store", "Thumbs.db")


def _too_many(name: str) -> ReadError:
    return ReadError(name, f"the archive holds more than {MAX_MEMBERS:,} files")


def _is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _decompressor(data: bytes) -> Any:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(io.BytesIO(data))
    return bz2.BZ2File(io.BytesIO(data)) if _BZIP2.match(data) else None


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise ReadError(name, "the packed data ends early; it was probably cut short") from None
    except (zipfile.BadZipFile, tarfile.TarError, *_FAULTS) as error:
        raise ReadError(name, f"the packed data is damaged or cut short: {str(error)[:200]}") from None
