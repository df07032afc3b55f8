from devices import blobs
from devices.blobs import Blob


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
