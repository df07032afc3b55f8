"""Seeded, so that a failure comes again. FUZZ_ROUNDS makes a run longer."""

import os
import random
from contextlib import suppress

import pytest

from devices.capture import PollError
from devices.lenient_xml import parse_xml
from devices.netconf.framing import Deframer, FramingError
from devices.saved_library import SavedLibrary
from tests.yang.files.forms import FORMS, chunked, log, reply, tarred
from tests.yang.files.test_forms import REFUSED, read
from yang.errors import ReadError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "2000"))

SAMPLES = [data if isinstance(data, bytes) else data.encode() for data, _ in (*FORMS.values(), *REFUSED.values())]
SAMPLES = [*(data for data in SAMPLES if len(data) < 4000), tarred({"a": b"{}"})[:2048]]
PIECES = [
    *(bytes([byte]) for byte in b"<>{}[]\"'&:,/\\#@= \n\r\0\x08\x1b\xff\xc3"),
    *b"]]>]]> <!-- --> <![CDATA[ <?xml <!DOCTYPE &#0; &#xD800; &#99999999; \\ud800 null [] {} [null] true".split(),
    *(b"\n#1\n", b"\n##\n", b"\n#4294967295\n", b' xmlns="}"', b' xmlns:a=""', b" a:b='c'", b"<a:b:c/>", b"<data>"),
]


def mutants(seed, samples):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        data = bytearray(chance.choice(samples))
        for _ in range(chance.choice((1, 1, 2, 5))):
            at, other = chance.randrange(len(data) + 1), chance.choice(samples)
            start = chance.randrange(len(other))
            new = chance.choice((b"", chance.choice(PIECES), chance.randbytes(1), other[start : start + 60]))
            data[at : at + chance.choice((0, 0, 1, 1, 8, 60, len(data)))] = new
        yield chance, bytes(data)


def test_the_file_reader_raises_only_errors_that_name_the_file():
    for chance, data in mutants(4, SAMPLES):
        try:
            read(data, gaps=chance.random() < 0.5)
        except ReadError as error:
            assert str(error).startswith("saved"), data


def test_the_readers_of_messages_and_listings_raise_only_their_own_errors():
    for _, data in mutants(5, SAMPLES):
        with suppress(PollError):
            assert parse_xml(data).tag
        with suppress(ReadError):
            assert SavedLibrary.parse(data, "saved").library.modules


@pytest.mark.parametrize("is_chunked", [False, True])
def test_framing_gives_the_same_messages_or_its_own_error_however_the_bytes_arrive(is_chunked):
    def messages(data, step):
        deframer, found = Deframer(limit=4096), []
        deframer.chunked = is_chunked
        try:
            for at in range(0, len(data), step):
                deframer.feed(data[at : at + step])
                found += iter(deframer.next_message, None)
        except FramingError:
            found.append(None)
        return found

    samples = [chunked(reply(), 50) * 2] if is_chunked else [log(reply()).encode()]
    for chance, data in mutants(6, samples):
        assert messages(data, chance.randint(1, 99)) == messages(data, 9999), data
