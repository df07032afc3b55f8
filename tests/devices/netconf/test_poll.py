import re

import pytest

from devices.capture import KnownModules, PollError
from devices.netconf.framing import frame
from tests.devices.scripted_server import data, error, poll

CAPABILITY = "urn:ietf:params:netconf:capability:"
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
ALL = ("system", "running", "intended", "operational")
CONFIGURATION = data('<box xmlns="urn:box"><name>café</name></box>')
WITH_STATE = data('<box xmlns="urn:box"><name>café</name><uptime>7</uptime></box>')


def module(name, body="", linkage=""):
    return f'module {name} {{ namespace "urn:{name}"; prefix {name}; {linkage} revision 2024-01-01; {body} }}'


def entry(name, revision="", extra=""):
    return f"<module><name>{name}</name><revision>{revision}</revision>{extra}</module>"


BOX = module("box", "container box { leaf name { type string; } leaf uptime { type uint32; config false; } }")
BOX_ENTRY = entry("box", "2024-01-01")
NMDA = entry("ietf-netconf-nmda", extra="<feature>origin</feature>")
DRAFTS = entry("ietf-system-datastore") + entry("ietf-immutable-annotation")


def offer_library(server, modules=BOX_ENTRY + NMDA + DRAFTS, datastores=ALL):
    listed = "".join(f"<datastore><name>ds:{name}</name></datastore>" for name in datastores)
    server.capabilities.append(f"{CAPABILITY}yang-library:1.1?revision=2019-01-04")
    server.modules["box"] = BOX
    server.script["datastore>"] = server.script["get-config"] = CONFIGURATION
    server.script["<yang-library"] = data(f"<yang-library><module-set>{modules}</module-set>{listed}</yang-library>")


def fetched(server):
    return [re.search("<identifier>(.*?)<", request)[1] for request in server.asked("get-schema")]


def known(capture):
    return KnownModules(capture.listing, capture.module_set)


def source_names(capture):
    return {source.name for source in capture.module_set.sources}


def test_every_listed_datastore_is_read_with_the_parameters_it_allows(server):
    offer_library(server)
    server.capabilities.append(f"\n {CAPABILITY}with-defaults:1.0?basic-mode=trim&amp;amp;also-supported=explicit \n")
    capture = poll(server.target())
    assert capture.sources == {
        "running": "get-config, with-defaults",
        "system": "get-data, with-defaults, with-immutability",
        "intended": "get-data, with-defaults, with-immutability",
        "operational": "get-data, config-filter, with-origin, with-immutability",
    }
    assert (capture.with_defaults, capture.advertises_immutability) == ("explicit", True)
    assert not server.asked("ds:operational with-defaults")
    assert not any(re.search(r"<\w+:", request) for request in server.requests)


def test_later_revisions_of_the_drafts_modules_are_accepted(server):
    later = entry("ietf-system-datastore", "2026-09-16") + entry("ietf-immutable-annotation", "2026-05-26")
    offer_library(server, BOX_ENTRY + NMDA + later)
    capture = poll(server.target())
    assert (capture.sources["system"], capture.advertises_immutability) == ("get-data, with-immutability", True)


def test_what_is_not_advertised_is_not_asked_for(server):
    offer_library(server, BOX_ENTRY + entry("ietf-netconf-nmda"), ["running", "operational"])
    server.capabilities.append(f"{CAPABILITY}with-defaults:1.0?basic-mode=report-all")
    capture = poll(server.target())
    assert capture.sources == {"running": "get-config", "operational": "get-data, config-filter"}
    assert (capture.with_defaults, capture.advertises_immutability) == ("report-all", False)
    assert "can invent overrides" in capture.warnings[-1]


@pytest.mark.parametrize("mode", ["explicit;also-supported=report-all,report-all-tagged", "%00"])
def test_a_basic_mode_that_is_none_counts_as_unknown(server, mode):
    """PostgreSQL would refuse to store it, and with it every snapshot of the device."""
    offer_library(server)
    server.capabilities.append(f"{CAPABILITY}with-defaults:1.0?basic-mode={mode}")
    assert poll(server.target()).with_defaults == ""


@pytest.mark.parametrize(
    "refusal",
    [error("operation-failed", element="with-immutability"), error("invalid-value"), error("unknown-element")],
)
def test_a_refused_parameter_is_left_out_and_the_others_are_kept(server, refusal):
    offer_library(server)
    server.script["<with-immutability"] = refusal
    capture = poll(server.target())
    assert capture.sources["operational"] == "get-data, config-filter, with-origin"
    assert not capture.advertises_immutability
    assert "<system> was read without with-immutability, which the device refused." in capture.warnings


@pytest.mark.parametrize("tag", ["access-denied", "operation-failed", "resource-denied"])
def test_a_listed_datastore_that_fails_fails_the_poll_without_a_retry(server, tag):
    offer_library(server)
    server.script["sysds:system"] = error(tag, "not\nnow")
    with pytest.raises(PollError, match=rf"refused to read <system>: not now \({tag}\)"):
        poll(server.target())
    assert len(server.asked("sysds:system")) == 1


def test_a_guessed_datastore_that_is_refused_is_absent_unless_the_device_is_only_busy(server):
    offer_library(server, datastores=[])
    server.script["sysds:system"] = error("invalid-value")
    assert set(poll(server.target()).replies) == {"running", "intended", "operational"}
    server.script["sysds:system"] = error("in-use")
    with pytest.raises(PollError, match="<system>"):
        poll(server.target())


def test_datastores_that_only_restconf_can_reach_are_left_out(server):
    offer_library(server, BOX_ENTRY, ["running", "intended"])
    server.script["ds:intended"] = error("operation-not-supported")
    capture = poll(server.target())
    assert set(capture.replies) == {"running"}
    assert "no get-data" in capture.warnings[-1]


def test_an_intended_that_holds_state_is_dropped(server):
    offer_library(server, BOX_ENTRY + NMDA, datastores=[])
    server.script["ds:intended"] = WITH_STATE
    capture = poll(server.target())
    assert set(capture.replies) == set(capture.sources) == {"running", "operational"}
    assert "holds state data" in capture.warnings[-1]


def test_a_reply_is_kept_as_received_from_a_server_with_a_banner_and_old_framing(server):
    server.banner = b"Authorised <users> only\n"
    server.capabilities = ["urn:ietf:params:netconf:base:1.0"]
    server.script["get-config"] = b"<data><a><x:b>caf\xe9 \x07" + b"x" * 11_000_000 + b"</x:b></a></data>"
    assert poll(server.target()).replies["running"] == server.replies[0]


def test_notifications_between_replies_are_passed_over(server):
    server.frame = lambda reply, chunked: frame(b"<notification><x/></notification>", chunked) + frame(reply, chunked)
    assert poll(server.target()).replies["running"] == server.replies[0]


def test_data_beside_a_warning_is_kept(server):
    server.script["get-config"] = error("operation-failed", "slot 2 is slow", severity="warning") + CONFIGURATION
    capture = poll(server.target())
    assert "café".encode() in capture.replies["running"]
    assert capture.warnings == ["The device warned about <running>: slot 2 is slow (operation-failed)."]


@pytest.mark.parametrize("content", [CONFIGURATION + error("partial-operation"), "<ok/>", ""])
def test_a_partial_or_missing_running_fails_the_poll(server, content):
    server.script["get-config"] = content
    with pytest.raises(PollError, match="<running>"):
        poll(server.target())


@pytest.mark.parametrize("content", [CONFIGURATION, error("too-big", severity="warning") + CONFIGURATION])
def test_one_part_of_a_reply_fails_the_poll(server, content):
    server.script["get-config"] = content
    server.frame = lambda reply, chunked: frame(reply.replace(b" message-id", b' set-id="7" message-id'), chunked)
    with pytest.raises(PollError, match="only the first part"):
        poll(server.target())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda reply, chunked: frame(reply.replace(b'id="1"', b'id="9"'), chunked), "other than the reply"),
        (lambda reply, chunked: b"\n#5\n" + reply, "broke NETCONF framing"),
        (lambda reply, chunked: b"\n#600000000\n", "limit of 512 MB"),
    ],
)
def test_a_broken_session_is_explained(server, damage, message):
    server.frame = damage
    with pytest.raises(PollError, match=message):
        poll(server.target())


def test_modules_come_from_the_hello_with_their_imports_and_submodules(server):
    server.capabilities.append("urn:box?module=box&revision=2024-01-01&features=lid")
    server.modules = {
        "box": module("box", "feature lid;", linkage="import units { prefix u; } include hinge;"),
        "hinge": "submodule hinge { belongs-to box { prefix box; } }",
        "units": module("units"),
    }
    capture = poll(server.target())
    assert source_names(capture) >= {"box", "hinge", "units"}
    assert capture.module_set.implemented == (("box", "2024-01-01", ("lid",)),)
    assert capture.warnings == []


def test_the_schema_list_stands_in_for_a_refused_library(server):
    server.capabilities += [f"{CAPABILITY}yang-library:1.0", MONITORING]
    server.modules["box"] = BOX
    schema = "<schema><identifier>box</identifier><version>2024-01-01</version><format>yang</format></schema>"
    server.script["<schemas"] = data(f"<netconf-state><schemas>{schema}</schemas></netconf-state>")
    assert poll(server.target()).module_set.implemented == (("box", "2024-01-01", None),)


def test_a_busy_library_fails_the_poll_instead_of_losing_the_models(server):
    offer_library(server)
    server.script["<yang-library"] = error("resource-denied")
    with pytest.raises(PollError, match="too busy"):
        poll(server.target())


def test_only_new_modules_are_fetched(server):
    offer_library(server, BOX_ENTRY, ["running"])
    first = poll(server.target())
    assert poll(server.target(), known(first)).module_set == first.module_set
    offer_library(server, BOX_ENTRY + entry("lid", "2024-01-01"), ["running"])
    server.modules["lid"] = module("lid")
    assert source_names(poll(server.target(), known(first))) >= {"box", "lid"}
    assert fetched(server) == ["box", "lid"]


@pytest.mark.parametrize(
    ("answer", "tried_again"),
    [(error("resource-denied"), True), (error("invalid-value"), False), (data("junk"), False), (data("<"), False)],
)
def test_a_missing_module_is_a_warning_and_is_tried_again_if_the_cause_may_pass(server, answer, tried_again):
    offer_library(server, BOX_ENTRY, ["running"])
    server.script["get-schema"] = answer
    first = poll(server.target())
    assert first.warnings[0].startswith("Could not fetch box")
    del server.script["get-schema"]
    second = poll(server.target(), known(first))
    assert ("box" in source_names(second)) == tried_again
    assert bool(second.warnings) != tried_again


def test_a_module_that_cannot_be_fetched_anew_keeps_its_last_text(server):
    offer_library(server, entry("box"), ["running"])
    first = poll(server.target())
    server.script["get-schema"] = error("in-use")
    assert poll(server.target(), KnownModules("", first.module_set)).module_set.digest == first.module_set.digest


def test_apply_status_is_asked_for_where_the_capability_says_and_left_out_when_refused(server):
    offer_library(server)
    offer = "supported-datastores=persistent,opstate&amp;supported-modes=selectively-annotate"
    server.capabilities.append(f"{CAPABILITY}with-applied-cfg-metadata:1.0?{offer}")
    sources = poll(server.target()).sources
    assert {name for name in sources if "with-applied-cfg-metadata" in sources[name]} == {"running", "operational"}
    server.script["selectively-annotate"] = error("unknown-element")
    capture = poll(server.target())
    assert capture.sources["operational"] == "get-data, config-filter, with-origin, with-immutability"
    assert "<running> was read without with-applied-cfg-metadata, which the device refused." in capture.warnings
