"""Habits of real servers, each from the wire to the stored view. Others are in test_poll.py and ../ssh."""

import tracemalloc
from xml.sax.saxutils import escape

import pytest

from devices import computing, snapshots
from devices.capture import PollError
from devices.models import Device
from tests.devices.netconf.test_poll import BOX, BOX_ENTRY, NMDA, WITH_STATE, entry, module, offer_library
from tests.devices.scripted_server import TORRENT, data, error, poll
from yang import limits
from yang.tree import instances

OLD_FRAMING = ["urn:ietf:params:netconf:base:1.0"]


def box(content):
    return b'<data><box xmlns="urn:box">%b</box></data>' % content


@pytest.fixture
def stored(db, server):
    """Polls, and gives the snapshot with the leaves below the top of its <running>."""
    server.capabilities.append("urn:box?module=box&revision=2024-01-01")
    server.modules["box"] = BOX

    def store():
        snapshot = snapshots.record(Device(name="box", protocol="file"), poll(server.target()))
        computing.compute(snapshot)
        assert snapshot.view_error == ""
        tops = [node for _, _, node in instances(snapshot.trees()["running"])]
        return snapshot, {schema.name: value for top in tops for schema, _, value in instances(top)}

    return store


@pytest.mark.parametrize("before", [b"\n", b"\n\r\n"], ids=["plain", "extra-line-break"])
def test_a_character_split_across_chunks_is_whole_again(server, stored, before):
    server.script["get-config"] = box("<name>é€😀</name>".encode())
    server.frame = lambda reply, chunked: b"".join(b"%b#1\n%c" % (before, byte) for byte in reply) + b"\n##\n"
    assert stored()[1] == {"name": "é€😀"}


@pytest.mark.parametrize("old", [False, True], ids=["one-chunk", "old-framing"])
def test_twenty_megabytes_in_one_piece_arrive_whole(server, old):
    server.capabilities = OLD_FRAMING if old else server.capabilities
    server.script["get-config"] = box(b"<name>%b</name>" % (b"x" * 20_000_000))
    assert poll(server.target()).replies["running"] == server.replies[0]


def test_a_text_node_over_ten_megabytes_is_stored(server, stored):
    server.script["get-config"] = box(b"<name>%b</name>" % (b"x" * 10_000_001))
    assert len(stored()[1]["name"]) == 10_000_001


@pytest.mark.parametrize(("sent", "shown"), [(b"caf\xe9", "café"), (b"a\x07b", "a\\x07b")], ids=["latin-1", "control"])
def test_a_value_that_is_no_legal_xml_is_kept_with_a_warning(server, stored, sent, shown):
    server.script["get-config"] = box(b"<name>%b</name>" % sent)
    snapshot, leaves = stored()
    assert leaves == {"name": shown}
    assert "<running>" in snapshot.warnings[0]


@pytest.mark.parametrize("odd", [b"<x:odd>1</x:odd>", b'<odd xmlns="not a uri">1</odd>'], ids=["prefix", "namespace"])
def test_an_undeclared_prefix_or_a_bad_namespace_is_read_with_a_warning(server, stored, odd):
    server.script["get-config"] = box(b"<name>a</name>" + odd)
    snapshot, leaves = stored()
    assert sorted(leaves.values()) == ["1", "a"]
    assert any("<running>" in warning for warning in snapshot.warnings)


def test_an_error_without_a_namespace_fails_the_poll_in_the_devices_words(server):
    server.script["get-config"] = error("operation-failed", "database is locked")
    with pytest.raises(PollError, match="database is locked"):
        poll(server.target())


@pytest.mark.parametrize("joint", ["&", "&amp;", "&amp;amp;"])
def test_capabilities_are_understood_however_they_are_padded_and_joined(server, joint):
    server.capabilities = [
        "\n  urn:ietf:params:netconf:base:1.1?x=y\n",
        f" urn:box?module=box{joint}revision=2024-01-01{joint}features=lid ",
    ]
    server.modules["box"] = module("box", "feature lid;")
    assert poll(server.target()).module_set.implemented == (("box", "2024-01-01", ("lid",)),)


def test_a_server_that_rejects_prefixed_requests_is_read_whole(server):
    offer_library(server)
    server.script |= dict.fromkeys(("<nc:", "xmlns:nc"), error("unknown-element"))
    assert len(poll(server.target()).replies) == 4


@pytest.mark.parametrize("namespace", ["", "urn:wrong"])
def test_a_module_is_taken_from_data_in_any_namespace_and_without_a_schema_list(server, namespace):
    server.capabilities += ["urn:box?module=box", "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"]
    server.script["get-schema"] = f'<data xmlns="{namespace}">{escape(BOX)}</data>'
    assert BOX in [source.text for source in poll(server.target()).module_set.sources]
    assert server.asked("<schemas")


def test_faulty_modules_cost_only_their_own_nodes_and_make_nothing_invalid(server, stored):
    leaves = r"""leaf digits { type string { pattern "\d+"; } } leaf name { type string { pattern '^[a-z]+$'; } }"""
    server.modules["box"] = module("box", f"container box {{ {leaves} }}")
    server.modules["lid"] = module("lid", "container lid { uses g:knob; }", linkage="import gone { prefix g; }")
    server.capabilities.append("urn:lid?module=lid&revision=2024-01-01")
    content = '<box xmlns="urn:box"><digits>12</digits><name>abc</name></box><lid xmlns="urn:lid"><knob>1</knob></lid>'
    server.script["get-config"] = data(content)
    snapshot, values = stored()
    assert values == {"digits": "12", "name": "abc", "knob": "1"}
    assert any(schema.name == "box" and schema.modelled for schema, _, _ in instances(snapshot.trees()["running"]))
    assert not {"invalid", "error"} & {kind for kind, count in snapshot.finding_counts.items() if count}


def test_a_server_that_answers_every_get_data_with_operational_is_believed_only_for_that(server):
    offer_library(server, BOX_ENTRY + NMDA + entry("ietf-system-datastore"), datastores=[])
    server.script["datastore>"] = WITH_STATE
    capture = poll(server.target())
    assert set(capture.replies) == {"running", "operational"}
    assert b"uptime" not in capture.replies["running"]


@pytest.mark.parametrize("old", [False, True], ids=["chunks", "old-framing"])
def test_a_reply_that_never_ends_is_refused_in_bounded_memory(server, monkeypatch, old):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    server.capabilities = OLD_FRAMING if old else server.capabilities
    server.script["get-config"] = TORRENT
    tracemalloc.start()
    try:
        with pytest.raises(PollError, match=r"limit of 1 MB \(DSX_MAX_BYTES\)"):
            poll(server.target())
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()
