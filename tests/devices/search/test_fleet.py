import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices import blobs
from devices.computing import compute
from devices.keys import keyring
from devices.models import Device, DeviceGroup, SearchPage, SearchSignature, Site, Tag
from devices.search import fleet, index
from devices.search.fleet import search
from devices.search.matching import Matcher
from devices.search.query import parse
from devices.snapshots import capture_files, record
from devices.stored_view import Filter
from tests.yang.box import PREFIXES
from yang.moduleset import Source

pytestmark = pytest.mark.django_db

MODULE = """module net {
  yang-version 1.1; namespace "urn:net"; prefix n;
  container net {
    leaf password { type string; }
    leaf banner { type string; }
    list port { key name; leaf name { type string; } leaf mtu { type uint16; } leaf note { type string; } }
    container snmp { list community { key name; leaf name { type string; } } }
  }
}"""


def port(name, mtu=1500, note="", attributes=""):
    return f"<port {attributes}><name>{name}</name><mtu>{mtu}</mtu>{note and f'<note>{note}</note>'}</port>"


def store(name, running, system="", taken_at=None, **fields):
    device = Device.objects.filter(name=name).first() or Device.objects.create(name=name, protocol="file", **fields)
    texts = {"system": system, "running": running}
    files = {key: (key, f'<net xmlns="urn:net" {PREFIXES}>{text}</net>'.encode()) for key, text in texts.items()}
    compute(record(device, capture_files(files, [Source.parse(MODULE)]), taken_at))
    return Device.objects.get(name=name)


def found(text, **options):
    hits, _ = search(Device.objects.all(), parse(text), **options)
    return [f"{hit.device} {hit.path.removeprefix('/net:net/')}" for hit in hits]


def candidates(text):
    matcher = Matcher(parse(text))
    return index.candidates(matcher.needs(matcher.root))


def paged(text, **options):
    paths, cursor = [], ""
    while cursor is not None:
        hits, cursor = search(Device.objects.all(), parse(text), cursor, **options)
        paths += [(hit.device, hit.path) for hit in hits]
    return paths


@pytest.fixture
def pair():
    system = port("et-0/0/0") + port("lo0", 65535, attributes='imma:immutable="true"')
    secrets = "<password>hunter2</password><snmp><community><name>s3cret</name></community></snmp>"
    first = store(
        "ams-1", port("et-0/0/0", 9216, "To Core") + secrets, system, site=Site.named("New York"), platform="EOS"
    )
    first.tags.add(Tag.named("edge"))
    DeviceGroup.objects.create(name="Edges").tags.add(Tag.named("edge"))
    store("fra_1", port("et-0/0/0", 1500, "Straße 9216") + "<banner/>", system, software_version="4.2")


@pytest.fixture
def large():
    def ports(special):
        return "".join(port(f"et-0/{n}", *special.get(n, (1500, f"link {n}"))) for n in range(1500))

    return store("large", ports({7: (9000, "it's [odd]"), 1234: (9100, "Needle")}), port("et-0/7"))


ET, LO = "port[name='et-0/0/0']", "port[name='lo0']"


def test_text_paths_and_terms_find_just_their_nodes(pair):
    expected = {
        "o cOR": [f"ams-1 {ET}/note"],
        '"to core"': [f"ams-1 {ET}/note"],
        "to*re": [f"ams-1 {ET}/note"],
        "STRASSE": [f"fra_1 {ET}/note"],
        "9216": [f"ams-1 {ET}/mtu", f"fra_1 {ET}/note"],
        "9216 -note": [f"ams-1 {ET}/mtu"],
        "value:9216": [f"ams-1 {ET}/mtu"],
        'value:""': ["fra_1 banner"],
        "system:1500 -running:1500": [f"ams-1 {ET}/mtu"],
        "lo0 device:ams*": [f"ams-1 {LO}", f"ams-1 {LO}/name"],
        "lo0 mtu": [f"ams-1 {LO}/mtu", f"fra_1 {LO}/mtu"],
        "0/0/0 relation:override": [f"ams-1 {ET}/mtu"],
        "relation:override relation:copy": [f"ams-1 {ET}/mtu", f"fra_1 {ET}/mtu"],
        "//port[name='et-*']/mtu": [f"ams-1 {ET}/mtu", f"fra_1 {ET}/mtu"],
        "/net/port device:fra_1": [f"fra_1 {ET}", f"fra_1 {LO}"],
        "//port value:9216": [f"ams-1 {ET}/mtu"],
        "//mtu -//port[name='et*'] tag:EDGE": [f"ams-1 {LO}/mtu"],
        "origin:system immutable:true name:m*u -tag:edge": [f"fra_1 {LO}/mtu"],
        "name:mtu -immutable:true finding:redundant-copy status:unknown": [f"fra_1 {ET}/mtu"],
        'name:note site:"new york",oslo': [f"ams-1 {ET}/note"],
        "name:note -site:new*": [f"fra_1 {ET}/note"],
        "name:note platform:eos group:edges": [f"ams-1 {ET}/note"],
        "name:note version:4.*": [f"fra_1 {ET}/note"],
        "is:secret kind:leaf name:password": ["ams-1 password"],
        "name:note device:ams_1": [],
        "name:note device:%": [],
        "name:note group:none": [],
        "/port": [],
    }
    assert {text: found(text) for text in expected} == expected


def test_secrets_are_neither_indexed_nor_matched(pair):
    for text in ("hunter2", "value:hunter2", "s3cret", "//community[name='s3cret']"):
        assert (found(text), candidates(text)) == ([], set())
    assert found("name:password -hunter") == ["ams-1 password"]
    assert found(f"masked:{keyring().token('hunter2')}") == ["ams-1 password"]
    hits, _ = search(Device.objects.all(), parse("is:secret"))
    assert len(hits) == 3 and "hunter2" not in repr(hits) and "s3cret" not in repr(hits)
    stored = [*SearchPage.objects.filter(number__gte=0), *SearchSignature.objects.all()]
    assert all(bytes(row.sealed).startswith(keyring().header) for row in stored)


def test_summaries_and_the_index_never_hide_a_match(large, monkeypatch):
    texts = (
        *("needle", "et-0/1234 mtu", "et-0/1234 kind:leaf", "k 14", '"\'s [odd]"', "n*dle", "99", "value:9100"),
        *("//mtu value:9100", "/net value:9100", "//port[name='*/7'] relation:override", "net:net needle", "net /net"),
        *("name:mtu value:9*", "name:mtu -value:1500", "-relation:client,shared", "/*/*[name='et-0/149*']/no*"),
    )
    pruned = {text: paged(text, limit=5000) for text in texts}
    assert all(pruned.values())
    monkeypatch.setattr(fleet, "may_hold", lambda *_: True)
    SearchSignature.objects.all().delete()
    assert pruned == {text: paged(text, limit=5000) for text in texts}


def test_a_value_too_large_to_index_is_still_found_and_so_are_its_neighbours(pair):
    device = store("huge", f"<banner>{'x' * 300_000} needle</banner>" + port("et-9", 9000))
    assert found("needle") == ["huge banner"]
    assert found("name:mtu value:9000") == ["huge port[name='et-9']/mtu"]
    assert (found("haystack"), candidates("haystack")) == ([], {device.pk})


def test_a_selective_search_or_filter_reads_few_blocks(large, monkeypatch, django_assert_max_num_queries):
    read, get_many = [], blobs.get_many
    monkeypatch.setattr(blobs, "get_many", lambda digests: read.extend(digests) or get_many(digests))
    assert blobs.Blob.objects.count() > 25
    assert found("needle") == ["large port[name='et-0/1234']/note"] and len(read) <= 4
    assert found("haystack") == found("//mtu value:7777") == [] and len(read) <= 4
    snapshot, entry = large.latest, "/net:net/port[name='et-0/1234']"
    filters = {
        "haystack": [],
        "NEEDLE": [f"{entry}/note"],
        "1234']/mtu": [f"{entry}/mtu"],
        f"{entry}/mt": [f"{entry}/mtu"],
    }
    for text, paths in filters.items():
        assert [path for path, _ in snapshot.view().walk(filter=Filter(text=text))[0]] == paths
    with django_assert_max_num_queries(2):
        snapshot.view().walk(filter=Filter(text="haystack"))


def test_pages_join_up_whatever_ends_them(large, pair):
    whole = [
        (device.name, path)
        for device in Device.objects.all()
        for path, row in device.latest.view().walk(limit=10_000)[0]
        if row.kind != "leaf" or row.step == "mtu"
    ]
    text = "name:net,port,snmp,community,mtu"
    assert paged(text, limit=333) == paged(text, limit=10_000, patience=0) == whole
    assert paged(f"{text} -device:large", limit=1) == [one for one in whole if one[0] != "large"]


def test_a_device_is_finished_in_the_snapshot_that_it_was_begun_in():
    store("edge", port("a") + port("b"))
    _, cursor = search(Device.objects.all(), parse("//mtu"), limit=1)
    store("edge", port("c"))
    assert found("//mtu", cursor=cursor) == ["edge port[name='b']/mtu"]
    assert search(Device.objects.exclude(name="edge"), parse("//mtu"), cursor).hits == []


def test_the_index_follows_the_latest_snapshot_and_a_change_writes_little():
    ports = "".join(port(f"p{n}", note=f"link {n}") for n in range(100))
    device = store("edge", ports + "<banner>former</banner>")
    before = {page.pk: bytes(page.sealed) for page in SearchPage.objects.all()}
    store("edge", ports + "<banner>latter</banner>")
    rewritten = [page for page in SearchPage.objects.all() if before.get(page.pk) != bytes(page.sealed)]
    assert 0 < len(rewritten) < 40 < 300 < len(before)
    store("edge", "<banner>ancient</banner>", taken_at=device.latest.taken_at.replace(year=2001))
    assert [candidates(text) for text in ("former", "latter", "ancient")] == [set(), {device.pk}, set()]
    device.archive()
    assert found("latter") == []


def test_rebuilding_mends_a_damaged_index(pair, large):
    def signatures():
        return {row.pk: keyring().open(bytes(row.sealed)) for row in SearchSignature.objects.all()}

    before = signatures()
    SearchPage.objects.update(sealed=b"rot")
    assert index.rebuild() == 3
    assert (signatures(), candidates("needle")) == (before, {large.pk})


def test_more_devices_take_no_more_queries(monkeypatch):
    def queries(text):
        with CaptureQueriesContext(connection) as made:
            return len(found(text)), len(made)

    def add(numbers):
        for n in numbers:
            ports = "".join(port(f"p{at}") for at in range(30))
            store(f"d{n}", ports + port("up", 9000, f"circuit-{n}-x"), pk=1 + n * 50)

    add(range(2))
    few = queries("value:9000"), queries("circuit-1-x")
    add(range(2, 7))
    assert (queries("value:9000"), queries("circuit-1-x")) == ((7, few[0][1]), few[1])
    assert candidates("circuit-6-x") == {301}
    monkeypatch.setattr(fleet, "_BATCH", 2)
    monkeypatch.setattr(fleet, "_LISTED_IDS", 0)
    assert len(paged("value:9000", limit=3)) == 7 and len(found("circuit-6-x")) == 1
