"""One content as its difference from another: zstd, with the other as a raw dictionary.

Versions are numbered from the last one that was stored whole. Each rests on the version whose number is its own less
the lowest set bit (a skip delta), so reading any of them takes a few steps however long the history is.
"""

import zstandard

SERIES = 1024  # versions, after which one is stored whole again
LONGEST_CHAIN = (SERIES - 1).bit_count()
_FAST_REACH = 16_000_000  # zstd's fast strategies see no more of a dictionary than 16 MiB


def base_number(number: int) -> int:
    return number & (number - 1)


def make(base: bytes, content: bytes) -> bytes:
    """The usual tables are too small to find every place in `base`, so they are sized by it."""
    window = min(max((len(base) + len(content)).bit_length(), 12), zstandard.WINDOWLOG_MAX)
    parameters = zstandard.ZstdCompressionParameters(
        strategy=zstandard.STRATEGY_DFAST if len(base) < _FAST_REACH else zstandard.STRATEGY_LAZY,
        window_log=window,
        hash_log=min(window - 2, 24),
        chain_log=min(window - 4, 22),
        search_log=4,
        min_match=7,
        write_checksum=True,  # or a wrong base would give wrong content, and no error
    )
    return zstandard.ZstdCompressor(dict_data=_dictionary(base), compression_params=parameters).compress(content)


def apply(base: bytes, delta: bytes) -> bytes:
    return zstandard.ZstdDecompressor(_dictionary(base)).decompress(delta)


def _dictionary(base: bytes) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(base, dict_type=zstandard.DICT_TYPE_RAWCONTENT)
