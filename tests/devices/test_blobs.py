import random

import pytest
import zstandard
from django.db import IntegrityError, connection, transaction

from devices import blobs, deltas
from devices.blobs import Blob
from devices.keys import KeyringError


def test_content_is_stored_once_compressed_and_encrypted(db):
    data = b"community public " * 1000
    assert blobs.put(data) == blobs.put(data)
    stored = bytes(Blob.objects.get().data)
    assert len(stored) < 200 and b"public" not in stored
    assert blobs.get(blobs.digest(data)) == data


def test_more_blobs_than_one_batch_are_all_stored(db):
    contents = [b"", *(b"%d" % number for number in range(blobs.BATCH))]
    blobs.put_many({blobs.digest(content): content for content in contents})
    assert [blobs.get(blobs.digest(content)) for content in contents] == contents


def test_content_that_is_part_of_the_record_never_counts_as_derived(db):
    for derived in (True, False, True):
        blobs.put(b"data", derived)
    assert not Blob.objects.get().derived


def version(number: int) -> bytes:
    """Each has one more line changed than the one before."""
    return b"".join(b"port %d is %s\n" % (n * 7919 % 10007, b"down" if n < number else b"up") for n in range(1000))


def history(length: int) -> list[str]:
    names: list[str] = []
    for number in range(length):
        names.append(blobs.put_version(version(number), names[-1] if names else None))
    return names


def test_versions_are_small_deltas_under_the_digests_of_their_content(db):
    names = history(20)
    assert names == [blobs.digest(version(number)) for number in range(20)]
    assert blobs.get_many(names) == {name: version(number) for number, name in enumerate(names)}
    whole = Blob.objects.get(base=None)
    assert all(len(blob.data) < len(whole.data) / 10 for blob in Blob.objects.exclude(base=None))


def test_any_version_is_a_few_steps_from_a_whole_one(db, monkeypatch, django_assert_max_num_queries):
    monkeypatch.setattr(deltas, "SERIES", 16)
    names = history(34)
    assert set(Blob.objects.filter(base=None).values_list("pk", flat=True)) == set(names[::16])
    for number, name in enumerate(names):
        with django_assert_max_num_queries(5):
            assert blobs.get(name) == version(number)


def test_a_return_to_an_earlier_version_stores_nothing(db):
    names = history(3)
    assert blobs.put_version(version(0), names[2]) == names[0]
    assert (Blob.objects.count(), Blob.objects.get(pk=names[0]).base) == (3, None)


@pytest.mark.parametrize("before", [b"", b"x", bytes(range(256)) * 50], ids=["empty", "tiny", "unrelated"])
def test_content_unlike_the_one_before_is_stored_whole(db, before):
    name = blobs.put_version(version(0), blobs.put(before))
    assert (Blob.objects.get(pk=name).base, blobs.get(name)) == (None, version(0))


@pytest.mark.parametrize("damage", ["missing", "rotten", "swapped"])
def test_new_content_never_rests_on_a_damaged_base(db, damage):
    base = Blob.objects.filter(pk=blobs.put(version(0)))
    if damage == "missing":
        base.delete()
    else:
        base.update(data=b"rot" if damage == "rotten" else Blob.objects.get(pk=blobs.put(version(5))).data)
    name = blobs.put_version(version(1), blobs.digest(version(0)))
    assert (Blob.objects.get(pk=name).base, blobs.get(name)) == (None, version(1))


def test_the_database_refuses_to_lose_a_base(db):
    with pytest.raises(IntegrityError), transaction.atomic():
        Blob.objects.filter(pk=history(2)[0]).delete()
        connection.check_constraints([Blob._meta.db_table])  # as a commit would


@pytest.mark.parametrize("base", [None, 1, 3], ids=["none", "another", "itself"])
def test_a_delta_with_the_wrong_base_is_an_error_and_never_wrong_content(db, base):
    names = history(4)
    Blob.objects.filter(pk=names[3]).update(base=base and names[base])
    with pytest.raises((KeyringError, zstandard.ZstdError)):
        blobs.get(names[3])


def test_a_delta_reaches_the_start_of_a_very_large_base():
    base = random.Random(0).randbytes(200_000) + bytes(17_000_000)
    delta = deltas.make(base, base[:200_000])
    assert len(delta) < 1000 and deltas.apply(base, delta) == base[:200_000]
