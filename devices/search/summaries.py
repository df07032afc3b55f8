"""Bloom filters of what rows hold. A clear bit proves that no row matches; a set bit proves nothing.

There are two planes. The short one takes trigrams and facts, of which even a huge device has few. The long one takes
5-grams and values by name: they tell addresses apart, but fill up first. Only masked rows are read, and the filters
are only ever stored encrypted. After a change to what sets a bit, views must be computed again.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from operator import attrgetter
from zlib import crc32

from devices.search.facts import facts_of_shape, local_name, shape
from yang.rows import Row

SHORT, LONG = 1 << 15, 1 << 16  # bits in a device's planes; the long one's positions follow the short one's
SIGNATURE_BYTES = (SHORT + LONG) // 8
_BLOCK_BITS = (1 << 13, 1 << 14)  # at most, in a block's planes
_SPARSE, _USELESS = 0.4, 0.75  # shares of set bits
_MOST_TEXT = 1 << 18  # bytes in a block; the grams of more would take long to list, and mostly fill the planes
_EVERY_BIT = (1 << (SHORT + LONG)) - 1

Probe = frozenset[int]  # bits that are all set where something is present
Needs = list[list[Probe]]  # of each list, at least one probe must be present
Summary = tuple[bytes, bytes]  # a block's planes; an empty one rules nothing out

# Texts are cut at the punctuation of keys, so that `port[name='a']` costs no more than its words.
EDGE = "\0"
_CUTS = bytes.maketrans(b"[]='\"", EDGE.encode() * 5)
_texts = attrgetter("step", "system", "running", "intended", "operational")


def text_probe(text: str) -> Probe:
    """For text anywhere in a step or value. EDGE stands for the start or end of a value."""
    return frozenset(_gram_bits(_cut(text).replace(b"\0", b"\0\n\n\0").split(b"\n\n")))


def fact_probe(*facts: str) -> Probe:
    """For one fact, or two that hold of the same row."""
    code = crc32(" ".join(sorted(set(facts))).encode(errors="surrogatepass"))
    return frozenset((code % SHORT, (code >> 16) % SHORT))


def value_probe(name: str, value: str) -> Probe:
    return frozenset(_value_bits([(name, value)]))


def may_hold(summary: Summary, needs: Needs) -> bool:
    def is_set(bit: int) -> int:
        plane = summary[bit >= SHORT]
        return plane[(bit >> 3) % len(plane)] >> (bit & 7) & 1 if plane else 1

    return all(any(all(map(is_set, probe)) for probe in choices) for choices in needs)


class Summarizer:
    """Summarizes the blocks of one view, inner ones first. `signature` then stands for all their rows."""

    def __init__(self) -> None:
        self._whole = 0
        self._blocks: dict[str, tuple[int, int]] = {}

    @property
    def signature(self) -> bytes:
        return self._whole.to_bytes(SIGNATURE_BYTES, "little")

    def add(self, digest: str, rows: Sequence[Row], inner: Iterable[str] = ()) -> Summary:
        """The summary of a block's own rows and of the blocks that it points at."""
        own = _planes(rows)
        self._whole |= own
        short = _fold(own & ((1 << SHORT) - 1), SHORT, _BLOCK_BITS[0])
        long = _fold(own >> SHORT, LONG, _BLOCK_BITS[1])
        for other in inner:
            short, long = short | self._blocks[other][0], long | self._blocks[other][1]
        self._blocks[digest] = short, long
        return _packed(short, _BLOCK_BITS[0]), _packed(long, _BLOCK_BITS[1])


def _planes(rows: Sequence[Row]) -> int:
    texts, values = set[str](), set[tuple[str, str]]()
    for step, *held in set(map(_texts, rows)):
        texts.add(step)
        for value in held:
            if value is not None and value is not True:
                texts.add(value)
                values.add((step, value))
    pieces = [b"\0%b\0" % piece for piece in set(_cut(EDGE.join(texts)).split(b"\0"))]
    if sum(map(len, pieces)) > _MOST_TEXT:
        return _EVERY_BIT
    bits = _gram_bits(pieces)
    bits.update(_value_bits([(local_name(step), value) for step, value in values]))
    bits.update(*map(_fact_bits, set(map(facts_of_shape, set(map(shape, rows))))))
    planes = bytearray(SIGNATURE_BYTES)
    for bit in bits:
        planes[bit >> 3] |= 1 << (bit & 7)
    return int.from_bytes(planes, "little")


def _cut(text: str) -> bytes:
    """Line breaks become spaces, which leaves them free to mark the cuts in a probe."""
    return text.casefold().encode(errors="surrogatepass").translate(_CUTS).replace(b"\n", b" ")


def _gram_bits(pieces: list[bytes]) -> set[int]:
    threes = list(map(crc32, {piece[at : at + 3] for piece in pieces for at in range(len(piece) - 2)}))
    fives = map(crc32, {piece[at : at + 5] for piece in pieces for at in range(len(piece) - 4)})
    return {
        *[code % SHORT for code in threes],
        *[(code >> 16) % SHORT for code in threes],
        *[SHORT + code % LONG for code in fives],
    }


def _value_bits(values: list[tuple[str, str]]) -> list[int]:
    codes = [crc32(f"{name} {value}".casefold().encode(errors="surrogatepass")) for name, value in values]
    return [SHORT + part % LONG for code in codes for part in (code, code >> 16)]


@lru_cache(maxsize=2048)
def _fact_bits(facts: frozenset[str]) -> Probe:
    """Pairs too: most devices have an override and something immutable, but few have them in one node."""
    return frozenset[int]().union(*map(fact_probe, facts), *(fact_probe(*pair) for pair in combinations(facts, 2)))


def _fold(plane: int, size: int, smaller: int) -> int:
    """Lays the halves over each other, so that a bit is found at its position modulo the new size."""
    while size > smaller:
        size //= 2
        plane = plane >> size | plane & ((1 << size) - 1)
    return plane


def _packed(plane: int, size: int) -> bytes:
    if plane.bit_count() > _USELESS * size:
        return b""
    while size > 64 and (half := _fold(plane, size, size // 2)).bit_count() < _SPARSE * size / 2:
        plane, size = half, size // 2
    return plane.to_bytes(size // 8, "little")
