import gzip
import tracemalloc
import zlib

import pytest

from devices.capture import PollError
from devices.restconf.body import read_body
from tests.devices.restconf.scripted_server import DATA, poll
from yang import limits

RUNNING = "/restconf/ds/ietf-datastores:running"
PACKED = gzip.compress(DATA.encode())


@pytest.fixture(autouse=True)
def device(server):
    server.offer()


@pytest.mark.parametrize(
    ("encoding", "body"),
    [
        ("gzip", PACKED),
        ("GZIP", gzip.compress(DATA[:9].encode()) + gzip.compress(DATA[9:].encode())),
        ("deflate", zlib.compress(DATA.encode())),
    ],
    ids=["gzip", "two-members", "deflate"],
)
def test_a_compressed_reply_is_unpacked_however_it_is_split(server, encoding, body):
    server.script[RUNNING] = (200, body, {"Content-Encoding": encoding})
    assert poll(server.target()).replies["running"] == DATA.encode()
    assert read_body((bytes([byte]) for byte in body), encoding, 0) == DATA.encode()


@pytest.mark.parametrize(
    ("encoding", "body", "cause"),
    [("gzip", PACKED[:-4], "cut short"), ("gzip", DATA, "damaged"), ("br", PACKED, "not asked for")],
    ids=["cut", "damaged", "unknown"],
)
def test_a_reply_that_cannot_be_unpacked_fails_the_poll(server, encoding, body, cause):
    server.script[RUNNING] = (200, body, {"Content-Encoding": encoding})
    with pytest.raises(PollError, match=cause):
        poll(server.target())


@pytest.mark.parametrize(
    ("encoding", "piece"),
    [("identity", b"x" * 65536), ("gzip", gzip.compress(bytes(30 * 2**20)))],
    ids=["plain", "gzip"],
)
def test_a_reply_that_never_ends_is_refused_in_bounded_memory(server, monkeypatch, encoding, piece):
    def torrent(request):
        request.wfile.write(f"HTTP/1.1 200 OK\r\nContent-Encoding: {encoding}\r\n\r\n".encode())
        while True:
            request.wfile.write(piece)

    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    server.script[RUNNING] = torrent
    tracemalloc.start()
    try:
        with pytest.raises(PollError, match=r"limit of 1 MB \(DSX_MAX_BYTES\)"):
            poll(server.target())
        assert tracemalloc.get_traced_memory()[1] < 15 * 2**20
    finally:
        tracemalloc.stop()
