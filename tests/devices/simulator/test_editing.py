"""The drafts' worked examples, played against the simulator by ncclient."""

import pytest
from lxml import etree
from ncclient.operations import RaiseMode

from devices import polling
from devices.models import Device
from devices.simulator.device import SimulatedDevice
from devices.simulator.netconf import NMDA
from devices.simulator.server import READER, Simulator
from devices.tasks import compute_view
from tests.devices.simulator.test_netconf import PREFIXES, connect, get_data
from tests.yang.box import LOCK, UNLOCK, repeated
from tests.yang.box import PREFIXES as ANNOTATIONS
from yang.moduleset import Source
from yang.uris import NETCONF

PORTS = Source.parse("""module chassis { yang-version 1.1; namespace "urn:example:chassis"; prefix ch;
  container interfaces {
    list interface {
      key name;
      leaf name { type string; }
      leaf type { type enumeration { enum loopback; enum ethernet; } }
      leaf enabled { type boolean; default true; }
      leaf-list address { type string; }
      leaf speed { when "../type = 'ethernet'"; type enumeration { enum 1G; enum 10G; } }
      leaf note { type string; }
    }
  }
}""")
LOOPBACK = "<interface><name>lo0</name><type>loopback</type><address>127.0.0.1</address></interface>"

TEAMS = Source.parse("""module staff { yang-version 1.1; namespace "urn:example:staff"; prefix st;
  container teams {
    list team {
      key name;
      leaf name { type string; }
      leaf note { type string; }
      leaf level { type uint8; }
      list member { key login; leaf login { type string; } leaf password { type string; } leaf title { type string; } }
      leaf-list label { type string; ordered-by user; }
    }
  }
}""")
LABELS = repeated("label", ["built-in", "staff"])
DELETE = 'nc:operation="delete"'


def interfaces(content):
    return f'<interfaces xmlns="urn:example:chassis">{content}</interfaces>'


def port(content):
    return f"<interface><name>et-1</name>{content}</interface>"


def teams(content, attributes=""):
    return f'<teams xmlns="urn:example:staff" xmlns:nc="{NETCONF}" {ANNOTATIONS} {attributes}>{content}</teams>'


def team(name, content, attributes=""):
    return f"<team {attributes}><name>{name}</name>{content}</team>"


def member(login, content="<password>first</password>", attributes=""):
    return f"<member {attributes}><login>{login}</login>{content}</member>"


OWNERS = f"<note {UNLOCK}>factory</note><level>15</level>{member('root')}{member('spare', attributes=UNLOCK)}{LABELS}"
STAFF = team("owners", OWNERS, LOCK) + team("helpers", f"<level>5</level>{member('help')}{LABELS}")


@pytest.fixture(scope="module")
def simulator():
    with Simulator() as simulator:
        yield simulator


def client_of(endpoint):
    client = connect(endpoint, password=endpoint.password)
    client.raise_mode = RaiseMode.NONE
    return client


def edit_config(client, content):
    return client.edit_config(f'<config xmlns="{NETCONF}">{content}</config>', target="running")


def edit_data(client, content, datastore="ds:running"):
    parameters = f"<datastore>{datastore}</datastore><config>{content}</config>"
    return client.dispatch(etree.fromstring(f'<edit-data xmlns="{NMDA}" {PREFIXES}>{parameters}</edit-data>'))


def held(client, datastore):
    reply = client.dispatch(etree.fromstring(get_data(datastore)))
    return [leaf.text for leaf in etree.fromstring(reply.xml.encode()).iter("{urn:example:staff}*") if leaf.text]


def explored(device):
    """Poll as a worker does, and give the explorer's rows below the interface list."""
    Device.objects.filter(pk=device.pk).update(poll_state=Device.PollState.QUEUED)
    compute_view(polling.poll(device.pk).pk)
    device.refresh_from_db()
    assert not list(device.latest.findings(("intended-mismatch", "origin-mismatch", "invalid")))
    rows, _ = device.latest.view().walk("/chassis:interfaces")
    return {path.removeprefix("/chassis:interfaces/interface"): row for path, row in rows}


def state(row):
    return row.system, row.running, row.intended, row.operational, row.origin


def test_the_system_drafts_use_cases_show_in_the_explorer(db, simulator):
    chassis = SimulatedDevice("chassis", [PORTS], system=interfaces(LOOPBACK))
    endpoint = simulator.add(chassis)
    device = Device.objects.create(name="chassis", **endpoint._asdict())
    lo0, et1 = "[name='lo0']", "[name='et-1']"
    with client_of(endpoint) as client:
        # B.1: at power-on there is only the system's loopback, with the model's default in use.
        rows = explored(device)
        assert state(rows[f"{lo0}/type"]) == ("loopback", None, "loopback", "loopback", "system")
        assert state(rows[f"{lo0}/enabled"]) == (None, None, None, "true", "default")
        assert not any(row.running for row in rows.values())

        # B.2: a port is configured before its card is there. It is intended, and not in use.
        assert edit_config(client, interfaces(port("<address>192.0.2.1</address><note>ours</note>"))).ok
        rows = explored(device)
        assert state(rows[f"{et1}/note"]) == (None, "ours", "ours", None, "intended")
        assert (rows[et1].relation, rows[et1].operational) == ("client", None)
        assert "not-applied" in rows[et1].marks()
        speed = interfaces(port("<speed>10G</speed>"))
        assert edit_config(client, speed).error.tag == "unknown-element"  # its `when` needs the system's type

        # B.3: the card arrives. The system adds the port's type, and the client's note wins over its own.
        chassis.load(system=interfaces(LOOPBACK + port("<type>ethernet</type><note>found</note>")))
        rows = explored(device)
        assert state(rows[f"{et1}/type"]) == ("ethernet", None, "ethernet", "ethernet", "system")
        assert state(rows[f"{et1}/note"]) == ("found", "ours", "ours", "ours", "intended")
        assert state(rows[f"{et1}/enabled"]) == (None, None, None, "true", "default")
        assert (rows[f"{et1}/note"].relation, rows[et1].status) == ("override", "applied")

        # B.4: the speed is now valid, though <running> still has no type.
        assert edit_data(client, speed).ok
        rows = explored(device)
        assert state(rows[f"{et1}/speed"]) == (None, "10G", "10G", "10G", "intended")
        assert (rows[f"{et1}/type"].running, rows[f"{et1}/note"].running) == (None, "ours")


@pytest.fixture(scope="module")
def staff(simulator):
    device = SimulatedDevice("staff", [TEAMS], system=teams(STAFF))
    endpoint = simulator.add(device)
    with client_of(endpoint) as client:
        yield device, endpoint, client


@pytest.fixture
def client(staff):
    device, _, client = staff
    device.load(running="")
    return client


ALLOWED = {
    "new-entry": team("guests", "<level>1</level>"),
    "mutable-entry": team("helpers", "<level>6</level>"),
    "reset-leaf": team("owners", "<note>ours</note>"),
    "reset-entry": team("owners", member("spare", "<password>second</password><title>Deputy</title>")),
    "add-label": team("helpers", "<label>ours</label>"),
    "reorder-labels": team("helpers", repeated("label", ["staff", "built-in"])),
}
OWNER = "/staff:teams/staff:team[staff:name='owners']/staff:"
REFUSED = {
    "inherited-leaf": ("<level>1</level>", "level"),
    "own-annotation": (f"<level {UNLOCK}>1</level>", "level"),
    "add-entry": (member("guest"), "member[staff:login='guest']"),
    "password": (member("root", "<password>second</password>"), "member[staff:login='root']/staff:password"),
    "add-leaf": (member("root", "<title>Boss</title>"), "member[staff:login='root']/staff:title"),
    "add-label": ("<label>ours</label>", "label[.='ours']"),
    "reorder-labels": (repeated("label", ["staff", "built-in"]), "label[.='built-in']"),
}


@pytest.mark.parametrize("content", ALLOWED.values(), ids=ALLOWED)
def test_the_immutable_drafts_allowed_edits_change_intended(client, content):
    before = held(client, "ds:intended")
    assert edit_config(client, teams(content)).ok
    assert held(client, "ds:intended") != before == held(client, "sysds:system")


@pytest.mark.parametrize(("content", "path"), REFUSED.values(), ids=REFUSED)
def test_the_immutable_drafts_refused_edits_change_nothing(client, content, path):
    error = edit_config(client, teams(team("guests", "") + team("owners", content))).error
    assert (error.tag, error.path) == ("invalid-value", OWNER + path)
    assert held(client, "ds:running") == []


def test_immutable_nodes_can_be_copied_and_deleted_and_stay_in_intended(client):
    system = held(client, "sysds:system")
    assert edit_data(client, teams(STAFF)).ok
    assert held(client, "ds:running") == held(client, "ds:intended") == system
    parts = member("root", "", DELETE) + f"<label {DELETE}>built-in</label>"
    for deletion in (teams(team("owners", parts)), teams(team("owners", "", DELETE)), teams("", DELETE)):
        assert edit_data(client, deletion).ok
        assert held(client, "ds:intended") == system
    assert held(client, "ds:running") == []
    assert edit_data(client, teams(team("owners", "", DELETE))).error.tag == "data-missing"


def test_a_client_cannot_make_a_node_immutable(client):
    assert edit_config(client, teams(team("guests", "<level>1</level>", LOCK))).ok
    assert edit_config(client, teams(team("guests", "<level>2</level>"))).ok


@pytest.mark.parametrize("datastore", ["sysds:system", "ds:intended", "ds:operational", "ds:candidate"])
def test_only_running_can_be_edited(client, datastore):
    assert edit_data(client, teams(team("guests", "")), datastore).error.tag == "invalid-value"
    assert "guests" not in held(client, "ds:intended")


def test_a_module_that_the_device_lacks_is_refused(client):
    assert edit_config(client, interfaces(LOOPBACK)).error.tag == "unknown-namespace"


def test_access_is_denied_before_immutability_is_checked(staff):
    _, endpoint, _ = staff
    with client_of(endpoint._replace(username=READER)) as reader:
        assert edit_config(reader, teams(team("owners", "<level>1</level>"))).error.tag == "access-denied"
        assert "owners" in held(reader, "sysds:system")


def test_datastores_from_files_follow_an_edit(simulator):
    files = dict.fromkeys(("system", "intended", "operational"), ("file", teams(STAFF).encode()))
    with client_of(simulator.add(SimulatedDevice("saved", [TEAMS], files=files))) as client:
        assert edit_config(client, teams(team("guests", ""))).ok
        assert "guests" in held(client, "ds:intended") and "guests" in held(client, "ds:operational")
