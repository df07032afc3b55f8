"""Says which devices may match, without reading anything of the others.

Each device's latest view has a signature. They are stored transposed: for each bit, the devices that have it. A search
reads only the pages with its few bits, and a change rewrites only the pages with a bit that flipped.
"""

from collections.abc import Iterator, Mapping

import zstandard
from django.db import transaction

from devices.keys import keyring
from devices.models import Device, SearchPage, SearchSignature
from devices.search.summaries import SIGNATURE_BYTES, Needs, Summarizer
from devices.view_blocks import contents, fetch

SHARD = 128  # devices, by id
PAGE = 256  # bits of the signature
MAX_BITS = 32  # of one probe: more would cost more than they rule out
_SLICE = SHARD // 8
_LOCK = -1  # the number of an empty page that a shard's writers lock


def update(device: Device, signature: bytes) -> None:
    """Call it in the transaction that makes a view the device's latest, so that searches see both or neither."""
    update_shard(device.pk // SHARD, {device.pk: signature})


def update_shard(shard: int, signatures: Mapping[int, bytes]) -> None:
    """By the ids of devices in one shard. Each page is written once, however many of them change it."""
    _lock(shard)
    stored = SearchSignature.objects.filter(device__in=signatures).values_list("device", "sealed")
    before = {pk: _open(sealed) for pk, sealed in stored}
    changed = {pk: signature for pk, signature in signatures.items() if before.get(pk) != signature}
    changes: dict[int, list[tuple[int, int, int]]] = {}
    for pk, signature in changed.items():
        for number, flipped, wanted in _changes(before.get(pk, bytes(SIGNATURE_BYTES)), signature):
            changes.setdefault(number, []).append((pk % SHARD, flipped, wanted))
    old, new = dict(SearchPage.objects.filter(shard=shard, number__in=changes).values_list("number", "sealed")), []
    seal, compress = keyring().seal, zstandard.ZstdCompressor(1).compress
    for number, columns in changes.items():
        page = bytearray(_open(old[number]) if number in old else PAGE * _SLICE)
        for column, flipped, wanted in columns:
            byte, mask = column // 8, 1 << column % 8
            while flipped:
                bit = flipped.bit_length() - 1
                flipped ^= 1 << bit
                at = bit * _SLICE + byte
                page[at] = page[at] | mask if wanted >> bit & 1 else page[at] & ~mask
        new.append(SearchPage(number=number, shard=shard, sealed=seal(compress(page))))
    SearchPage.objects.bulk_create(
        new, update_conflicts=True, update_fields=["sealed"], unique_fields=["number", "shard"]
    )
    for pk, signature in changed.items():
        SearchSignature(device_id=pk, sealed=seal(compress(signature))).save(force_insert=pk not in before)


def candidates(needs: Needs) -> set[int] | None:
    """The ids of the indexed devices that may match, in one query. None if the needs rule out no device."""
    probes = [[sorted(probe, reverse=True)[:MAX_BITS] for probe in choices] for choices in needs if all(choices)]
    if not probes:
        return None
    numbers = {bit // PAGE for choices in probes for probe in choices for bit in probe}
    shards: dict[int, dict[int, bytes | memoryview]] = {}
    for shard, number, sealed in SearchPage.objects.filter(number__in=numbers).values_list("shard", "number", "sealed"):
        shards.setdefault(shard, {})[number] = sealed
    unseal, decompress = keyring().open, zstandard.ZstdDecompressor().decompress

    def having(pages: dict[int, bytes | memoryview], probe: list[int], columns: int) -> int:
        for bit in probe:  # the long plane's come first, and mostly end it before the other pages are opened
            number, at = divmod(bit, PAGE)
            if not columns or number not in pages:
                return 0
            page = decompress(unseal(bytes(pages[number])))
            columns &= int.from_bytes(page[at * _SLICE : (at + 1) * _SLICE], "little")
        return columns

    found = set[int]()
    for shard, pages in shards.items():
        columns = (1 << SHARD) - 1
        for choices in probes:
            left, columns = columns, 0
            for probe in choices:
                columns |= having(pages, probe, left)
        if columns:
            found.update(shard * SHARD + column for column in range(SHARD) if columns >> column & 1)
    return found


def clear() -> None:
    """Searches stay right without the index, and are only slower."""
    for shard in set(SearchPage.objects.values_list("shard", flat=True).distinct()) | {
        pk // SHARD for pk in SearchSignature.objects.values_list("pk", flat=True)
    }:
        with transaction.atomic():
            _lock(shard)
            SearchSignature.objects.filter(pk__gte=shard * SHARD, pk__lt=(shard + 1) * SHARD).delete()
            SearchPage.objects.filter(shard=shard).exclude(number=_LOCK).delete()


def rebuild() -> int:
    """Make the index anew from the stored views. Returns the number of devices."""
    clear()
    roots = list(Device.objects.filter(latest__view_root__gt="").values_list("pk", "latest__view_root"))
    for pk, root in roots:
        summarizer, device = Summarizer(), Device(pk=pk)
        _summarize(root, summarizer)
        with transaction.atomic():
            if device.lock().filter(latest__view_root=root).exists():  # else a newer view has indexed itself
                update(device, summarizer.signature)
    return len(roots)


def _summarize(digest: str, summarizer: Summarizer) -> None:
    rows, inner = contents(fetch(digest))
    for other in inner:
        _summarize(other, summarizer)
    summarizer.add(digest, rows, inner)


def _changes(before: bytes, after: bytes) -> Iterator[tuple[int, int, int]]:
    """For each page that differs: its number, the bits that flip, and the bits as they are to be."""
    for number, at in enumerate(range(0, SIGNATURE_BYTES, PAGE // 8)):
        old, new = (int.from_bytes(signature[at : at + PAGE // 8], "little") for signature in (before, after))
        if old != new:
            yield number, old ^ new, new


def _lock(shard: int) -> None:
    SearchPage.objects.bulk_create([SearchPage(number=_LOCK, shard=shard)], ignore_conflicts=True)
    SearchPage.objects.filter(number=_LOCK, shard=shard).select_for_update().values_list("pk").get()


def _open(sealed: bytes | memoryview) -> bytes:
    return zstandard.decompress(keyring().open(bytes(sealed)))
