from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.netconf.framing import END_OF_MESSAGE, Deframer, FramingError, MessageTooLarge, frame

fragments = st.sampled_from([b"]]>", b"]]", b"\n#", b"\n##\n", b"\n#4\n", b" ", "é€".encode()]) | st.binary(min_size=1)
messages = st.lists(fragments, min_size=1, max_size=6).map(b"".join)


def cut(draw, data):
    points = draw(st.sets(st.integers(0, len(data))))
    return [data[start:end] for start, end in pairwise(sorted({0, len(data), *points}))]


def read(pieces, chunked, **options):
    deframer = Deframer(**options)
    deframer.chunked = chunked
    found = []
    for piece in pieces:
        deframer.feed(piece)
        found += iter(deframer.next_message, None)
    return found


@given(st.lists(messages, max_size=4), st.data())
def test_chunks_of_any_size_survive_a_split_at_any_byte(sent, data):
    stream = b"".join(
        b"".join(b"\n#%d\n%b" % (len(chunk), chunk) for chunk in cut(data.draw, message)) + b"\n##\n"
        for message in sent
    )
    assert read(cut(data.draw, stream), chunked=True) == sent
    assert read([bytes([byte]) for byte in stream], chunked=True) == sent


@given(st.lists(messages.filter(lambda text: END_OF_MESSAGE not in text + b"]]>"), max_size=4), st.data())
def test_delimited_messages_survive_a_split_at_any_byte(sent, data):
    stream = b"".join(frame(message, chunked=False) for message in sent)
    assert read(cut(data.draw, stream), chunked=False) == sent
    assert read([bytes([byte]) for byte in stream], chunked=False) == sent


def test_the_framing_can_change_between_messages_of_one_read():
    deframer = Deframer()
    deframer.feed(frame(b"<hello/>", chunked=False) + frame(b"<rpc/>", chunked=True))
    assert deframer.next_message() == b"<hello/>"
    deframer.chunked = True
    assert deframer.next_message() == b"<rpc/>"


def test_extra_line_breaks_before_a_chunk_are_accepted():
    assert read([b"\n\n#2\nab\r\n\n#1\nc\n\n##\n"], chunked=True) == [b"abc"]


@pytest.mark.parametrize("chunked", [True, False])
def test_a_large_message_in_small_reads_is_reassembled(chunked):
    message = b"x" * 20_000_000
    stream = frame(message, chunked)
    assert read((stream[start : start + 512] for start in range(0, len(stream), 512)), chunked) == [message]


@pytest.mark.parametrize("stream", [b"<rpc/>", b"\n#0\n", b"\n#-1\n", b"\n#1x", b"\n#12345678901", b"\n#1\nab\n##\n"])
def test_a_bad_chunk_header_is_an_error(stream):
    with pytest.raises(FramingError):
        read([stream], chunked=True)


@pytest.mark.parametrize(("stream", "chunked"), [(b"\n#11\n", True), (b"\n#4\nabcd" * 3, True), (b"x" * 16, False)])
def test_a_message_over_the_limit_is_refused_before_it_ends(stream, chunked):
    assert read([frame(b"x" * 10, chunked)], chunked, limit=10) == [b"x" * 10]
    with pytest.raises(MessageTooLarge):
        read([stream], chunked, limit=10)
