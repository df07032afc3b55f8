"""Collects an HTTP reply's body, unpacking it as it comes, so that the size limit is a limit on memory too."""

import zlib
from collections.abc import Iterable, Iterator

from devices.capture import PollError, quote, too_much
from yang import limits

_PIECE = 2**20
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32  # told apart by their headers


def read_body(chunks: Iterable[bytes], encoding: str, announced: int) -> bytes:
    encoding = encoding.strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip", "deflate"):
        raise PollError(f"The device packed its reply as {quote(encoding, 40)}, which was not asked for. Use gzip.")
    if announced > limits.MAX_BYTES:
        raise too_much()
    chunks = _limited(chunks)
    body = bytearray()
    for piece in chunks if encoding in ("", "identity") else _limited(_unpacked(chunks)):
        body += piece
    return bytes(body)


def _limited(chunks: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        if size > limits.MAX_BYTES:
            raise too_much()
        yield chunk


def _unpacked(chunks: Iterable[bytes]) -> Iterator[bytes]:
    stream = None
    try:
        for chunk in chunks:
            while chunk:
                if stream is None or stream.eof:  # gzip may have several members (RFC 1952 section 2.2)
                    stream = zlib.decompressobj(_GZIP_OR_ZLIB)
                yield stream.decompress(chunk, _PIECE)
                chunk = stream.unused_data if stream.eof else stream.unconsumed_tail
    except zlib.error:
        raise PollError("The device's compressed reply is damaged. Try again, and see its log.") from None
    if stream and not stream.eof:
        raise PollError("The device's compressed reply is cut short. Try again, and see its log.")
