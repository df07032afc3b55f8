"""The objects of an uploaded git repository or bundle, read in memory.

Only objects and refs are looked at. No file is written and git is never run, so hooks, configuration and
alternates in an upload mean nothing.
"""

import io
import re
import zlib
from collections.abc import Iterator, Mapping

from dulwich.object_format import SHA1
from dulwich.objects import ObjectID, object_class
from dulwich.pack import OFS_DELTA, REF_DELTA, MemoryPackIndex, Pack, PackData

from yang import limits
from yang.errors import ReadError

_BLOCK = 2**14
_REF = re.compile(rb"^([0-9a-f]{40}) (\S+)$", re.MULTILINE)


class Objects:
    """Versions stay packed until asked for: unpacked, a history is far larger than its upload."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._packs: list[Pack] = []
        self._loose: dict[bytes, bytes] = {}

    def add_pack(self, content: bytes) -> None:
        _check_sizes(content, self.name)
        data = PackData(self.name, SHA1, file=io.BytesIO(content))
        data.check()
        index = MemoryPackIndex(list(data.sorted_entries()), SHA1, data.get_stored_checksum())
        self._packs.append(Pack.from_objects(data, index))

    def add_repository(self, files: Mapping[str, bytes]) -> bytes | None:
        """Take the files of a .git folder. Returns the commit that its history ends with, if it has any."""
        refs = {name: sha for sha, name in _REF.findall(files.get("packed-refs", b""))}
        for path, content in files.items():
            if re.fullmatch(r"objects/pack/[^/]+\.pack", path):
                self.add_pack(content)
            elif loose := re.fullmatch(r"objects/([0-9a-f]{2})/([0-9a-f]{38})", path):
                self._loose[(loose[1] + loose[2]).encode()] = content
            elif path.startswith("refs/heads/"):
                refs[path.encode()] = content.strip()
        head = files["HEAD"].strip()
        return refs.get(head[5:]) or choose_head(refs) if head.startswith(b"ref: ") else head

    def add_bundle(self, content: bytes) -> bytes | None:
        """Take a bundle (gitformat-bundle). Returns the commit that its history ends with."""
        header, _, pack = content.partition(b"\n\n")
        if re.search(rb"^(-|@filter)", header, re.MULTILINE):
            raise ReadError(self.name, "the bundle holds only part of a history; make it with git bundle create --all")
        if b"\n@object-format=sha256" in header:
            raise ReadError(self.name, "a SHA-256 repository cannot be uploaded; use dsx import --from")
        self.add_pack(pack)
        return choose_head({name: sha for sha, name in _REF.findall(header)})

    def get_raw(self, sha: ObjectID) -> tuple[int, bytes]:
        """An object's type and content. Raises KeyError."""
        for pack in self._packs:
            if sha in pack:
                return pack.get_raw(sha)
        kind, size = zlib.decompressobj().decompress(self._loose[sha], 40).partition(b"\0")[0].split(b" ")
        if not 0 <= int(size) <= limits.MAX_BYTES:
            raise limits.too_large(self.name, "a file in its history is")
        content = zlib.decompressobj().decompress(self._loose[sha], int(size) + 40).partition(b"\0")[2]
        if len(content) != int(size) or not (found := object_class(kind)):
            raise ValueError("a damaged object")
        return found.type_num, content

    def close(self) -> None:
        for pack in self._packs:
            pack.close()


def is_bundle(content: bytes) -> bool:
    return content.startswith((b"# v2 git bundle\n", b"# v3 git bundle\n"))


def choose_head(refs: Mapping[bytes, bytes]) -> bytes | None:
    branches = sorted(name for name in refs if name.startswith(b"refs/heads/"))
    return next((refs[n] for n in (b"HEAD", b"refs/heads/main", b"refs/heads/master", *branches) if n in refs), None)


def _check_sizes(pack: bytes, name: str) -> None:
    """dulwich unpacks whatever size an entry declares, so the entries (gitformat-pack) are measured first."""
    stream = io.BytesIO(pack)
    for _ in range(int.from_bytes(stream.read(12)[8:])):
        first, *more = _digits(stream)
        kind, size = first >> 4, (first & 15) | _number(more) << 4
        if kind == OFS_DELTA:
            _digits(stream)
        elif kind == REF_DELTA:
            stream.read(20)
        head, unpacked = b"", 0
        for block in _inflate(stream):
            head, unpacked = head + block[: 20 - len(head)], unpacked + len(block)
            if unpacked > limits.MAX_BYTES:
                break
        if kind in (OFS_DELTA, REF_DELTA):  # a delta starts with the sizes of its base and of its result
            delta = io.BytesIO(head)
            size = max(size, _number(_digits(delta)), _number(_digits(delta)))
        if max(size, unpacked) > limits.MAX_BYTES:
            raise limits.too_large(name, "a file in its history is")


def _inflate(stream: io.BytesIO) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    while not inflater.eof:
        if not (block := stream.read(_BLOCK)):
            raise EOFError
        yield inflater.decompress(block)
    stream.seek(-len(inflater.unused_data), io.SEEK_CUR)


def _digits(stream: io.BytesIO) -> list[int]:
    """The 7-bit digits of a number, in which a byte's top bit says that more follow."""
    digits = []
    for _ in range(10):
        byte = stream.read(1)[0]
        digits.append(byte & 127)
        if byte < 128:
            return digits
    raise ValueError("a number without end")


def _number(digits: list[int]) -> int:
    return sum(digit << 7 * place for place, digit in enumerate(digits))
