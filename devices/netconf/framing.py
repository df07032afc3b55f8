"""NETCONF message framing (RFC 6242 section 4): bytes in, messages out, with no I/O."""

import re

from yang import limits

END_OF_MESSAGE = b"]]>]]>"

# Some servers send more than the one line break that the RFC puts before a chunk.
_BLANKS = re.compile(rb"\s*")
_HEADER = re.compile(rb"#(#|[1-9][0-9]{0,9})\r?\n")
_HEADER_START = re.compile(rb"(#(#|[1-9][0-9]{0,9})?\r?)?")


class FramingError(Exception):
    """The stream cannot be cut into messages, so the session cannot go on."""


class MessageTooLarge(FramingError):
    def __init__(self, limit: int) -> None:
        super().__init__(f"a message is larger than the limit of {limit / 2**20:g} MB")


def frame(message: bytes, chunked: bool) -> bytes:
    """Wrap a message for the wire, as one chunk (base:1.1) or with the end marker (base:1.0)."""
    if chunked:
        return b"\n#%d\n%b\n##\n" % (len(message), message)
    return message + END_OF_MESSAGE


class Deframer:
    """Reassembles messages from reads of any size, in linear time.

    Nothing is decoded before it is asked for, so `chunked` can be set after the hello even if more has been fed.
    """

    def __init__(self, limit: int | None = None) -> None:
        self.chunked = False
        self._limit = limits.MAX_BYTES if limit is None else limit
        self._buffer = bytearray()  # dropping a bytearray's head takes constant time
        self._searched = 0  # no end marker starts before this offset
        self._chunks = bytearray()
        self._chunk_left = 0

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next_message(self) -> bytes | None:
        """The next whole message, or None until more is fed."""
        return self._next_chunked() if self.chunked else self._next_delimited()

    def _next_delimited(self) -> bytes | None:
        end = self._buffer.find(END_OF_MESSAGE, self._searched)
        self._searched = end if end >= 0 else max(0, len(self._buffer) - len(END_OF_MESSAGE) + 1)
        if self._searched > self._limit:
            raise MessageTooLarge(self._limit)
        if end < 0:
            return None
        message = bytes(memoryview(self._buffer)[:end])
        del self._buffer[: end + len(END_OF_MESSAGE)]
        self._searched = 0
        return message

    def _next_chunked(self) -> bytes | None:
        while self._take_chunk() and (size := self._take_header()):
            if size == b"#":
                message, self._chunks = bytes(self._chunks), bytearray()
                return message
            self._chunk_left = int(size)
            if len(self._chunks) + self._chunk_left > self._limit:
                raise MessageTooLarge(self._limit)
        return None

    def _take_chunk(self) -> bool:
        """Move what has arrived of the current chunk to the message, and tell whether that completes the chunk."""
        data = self._buffer[: self._chunk_left]
        del self._buffer[: len(data)]
        self._chunks += data
        self._chunk_left -= len(data)
        return not self._chunk_left

    def _take_header(self) -> bytes | None:
        """The size in the next chunk header, b"#" at the end of a message, or None if the header is incomplete."""
        if blanks := _BLANKS.match(self._buffer):
            del self._buffer[: blanks.end()]
        head = bytes(self._buffer[:32])
        if header := _HEADER.match(head):
            del self._buffer[: header.end()]
            return header[1]
        if _HEADER_START.fullmatch(head):
            return None
        # The bytes stay out of the message: after a wrong chunk size they are configuration, perhaps a secret.
        raise FramingError("a chunk is not followed by a chunk header or an end mark")
