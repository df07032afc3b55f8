import pytest

from devices.capture import PollError
from devices.computing import compute
from devices.models import Device
from devices.snapshots import record
from tests.devices.netconf.test_poll import ALL, CONFIGURATION, offer_library
from tests.devices.restconf import scripted_server as restconf
from tests.devices.scripted_server import ScriptedServer, data, error, poll

LOGIN = "<system><login>{}</login></system>"
DEFAULTS = LOGIN.format("<idle>60</idle><tries>3</tries>")


@pytest.fixture
def server():
    with ScriptedServer() as server:
        yield server


@pytest.fixture
def junos(server):
    inherited = '<tries xmlns:junos="http://xml.juniper.net/junos/21.2R0/junos" junos:group="junos-defaults">3</tries>'
    server.capabilities.append("http://xml.juniper.net/netconf/junos/1.0")
    server.script = {
        "<get-config>": data(f"<configuration>{LOGIN.format('<idle>5</idle>')}</configuration>"),
        'get-configuration database="committed" junos-defaults': (
            f"<configuration><groups><name>junos-defaults</name>{DEFAULTS}</groups></configuration>"
        ),
        'get-configuration database="committed" inherit="defaults" groups="groups"': (
            f"<configuration>{LOGIN.format(f'<idle>5</idle>{inherited}')}</configuration>"
        ),
    }
    return server


def stored(capture):
    snapshot = record(Device(name="box", protocol="file"), capture)
    compute(snapshot)
    assert snapshot.view_error == ""
    return snapshot


def test_junos_gives_its_committed_defaults_and_an_intended_that_matches(junos, db):
    snapshot = stored(poll(junos.target()))
    assert (snapshot.system_source, set(snapshot.replies)) == (
        "junos-defaults",
        {"running", "junos-defaults", "intended"},
    )
    assert [(found.kind, found.system, found.running) for found in snapshot.findings()] == [
        ("sensitive-override", "60", "5")
    ]


@pytest.mark.parametrize("answer", [error("access-denied"), "<configuration/>"], ids=["refused", "hidden"])
def test_a_group_that_is_withheld_costs_only_the_substitute(junos, answer):
    junos.script["junos-defaults"] = answer
    capture = poll(junos.target())
    assert set(capture.replies) == {"running"}
    assert "junos-defaults" in capture.warnings[-1]


def test_a_busy_device_fails_the_poll_rather_than_look_changed(junos):
    junos.script["junos-defaults"] = error("in-use")
    with pytest.raises(PollError, match="too busy"):
        poll(junos.target())


def test_the_setting_decides_whether_the_group_is_asked_for(junos):
    assert set(poll(junos.target(system_setting="none")).replies) == {"running"}
    junos.capabilities.pop()
    assert set(poll(junos.target()).replies) == {"running"}
    assert not junos.asked("get-configuration")
    assert "junos-defaults" in poll(junos.target(system_setting="junos-defaults")).replies


def test_a_devices_setting_reaches_its_poll(db):
    assert Device(host="127.0.0.1", system_setting="none").target().system_setting == "none"


def test_factory_default_is_read_as_a_baseline(server, db):
    offer_library(server, datastores=("running", "factory-default"))
    server.script["fd:factory-default"] = CONFIGURATION.replace("café", "new")
    snapshot = stored(poll(server.target()))
    row = snapshot.view().find("/box:box/name")
    assert (snapshot.system_source, row.system, row.intended) == ("factory-default", "new", "café")


def test_beside_a_real_system_factory_default_is_read_only_if_set(server):
    offer_library(server, datastores=(*ALL, "factory-default"))
    assert "factory-default" not in poll(server.target()).replies
    assert "factory-default" in poll(server.target(system_setting="factory-default")).replies


def test_factory_default_is_read_over_restconf():
    with restconf.ScriptedServer() as server:
        server.offer()
        server.script["/restconf/ds/ietf-factory-default:factory-default"] = restconf.DATA
        capture = restconf.poll(server.target(system_setting="factory-default"))
    assert capture.replies["factory-default"] == restconf.DATA.encode()
