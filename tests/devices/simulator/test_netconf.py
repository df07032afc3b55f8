"""The simulator as ncclient, a client that we did not write, sees it."""

import pytest
from lxml import etree
from ncclient import manager
from ncclient.operations import RaiseMode
from ncclient.transport import AuthenticationError

from devices.netconf.framing import Deframer, frame
from devices.simulator.fleet import stories
from devices.simulator.netconf import NMDA, Session
from devices.simulator.server import Simulator
from yang.errors import YangError
from yang.uris import IETF, NETCONF

FLEET = {story.name: story for story in stories()}
PREFIXES = " ".join(
    f'xmlns:{prefix}="{IETF}ietf-{name}"'
    for prefix, name in {"ds": "datastores", "sysds": "system-datastore", "or": "origin"}.items()
)
IMMUTABILITY = f'<with-immutability xmlns="{IETF}ietf-immutable-annotation"/>'
ORIGIN, IMMUTABLE = f"{{{IETF}ietf-origin}}origin", f"{{{IETF}ietf-immutable-annotation}}immutable"


@pytest.fixture(scope="module")
def devices():
    return {name: FLEET[name].device() for name in ("edge-1", "edge-2", "branch-1", "lab-1")}


@pytest.fixture(scope="module")
def endpoint(devices):
    with Simulator() as simulator:
        yield simulator.add(devices["edge-1"])


def connect(endpoint, **login):
    options = {"hostkey_verify": False, "allow_agent": False, "look_for_keys": False, "timeout": 60}
    return manager.connect(host=endpoint.host, port=endpoint.port, username=endpoint.username, **options, **login)


def hello(version, extra=""):
    capability = f"<capability>urn:ietf:params:netconf:base:{version}</capability>"
    return frame(f'<hello xmlns="{NETCONF}"><capabilities>{capability}</capabilities>{extra}</hello>'.encode(), False)


def exchange(device, message, version="1.1"):
    session, replies = Session(device, 1), Deframer()
    replies.chunked = version == "1.1"
    replies.feed(b"".join(session.receive(hello(version) + frame(message.encode(), replies.chunked))))
    return etree.fromstring(replies.next_message())


def ask(device, operation, version="1.1"):
    return exchange(device, f'<rpc xmlns="{NETCONF}" message-id="7">{operation}</rpc>', version)


def get_data(datastore, *parameters):
    return f'<get-data xmlns="{NMDA}" {PREFIXES}><datastore>{datastore}</datastore>{"".join(parameters)}</get-data>'


def interfaces(inner=""):
    return f'<subtree-filter><interfaces xmlns="{IETF}ietf-interfaces">{inner}</interfaces></subtree-filter>'


def named(name, inner=""):
    return f"<interface><name>{name}</name>{inner}</interface>"


def defaults(mode):
    return f'<with-defaults xmlns="{IETF}ietf-netconf-with-defaults">{mode}</with-defaults>'


def find(reply, path):
    return reply.findall(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))


def texts(reply, path):
    return [element.text for element in find(reply, path)]


def inherited(element, attribute):
    return next(node.get(attribute) for node in (element, *element.iterancestors()) if node.get(attribute))


def test_ncclient_reads_datastores_and_schemas(endpoint):
    with connect(endpoint, password=endpoint.password) as client:
        assert any("yang-library:1.1" in uri for uri in client.server_capabilities)
        running = client.get_config("running", with_defaults="explicit").data_ele
        assert texts(running, "system/hostname") == ["edge-1.example.com"]
        state = client.get(("subtree", f'<system-state xmlns="{IETF}ietf-system"/>')).data_ele
        assert (len(state), texts(state, "os-name")) == (1, ["ExampleOS"])
        system = client.dispatch(etree.fromstring(get_data("sysds:system")))
        assert texts(etree.fromstring(system.xml.encode()), "system/hostname") == ["router"]
        assert client.get_schema("example-bgp").data.startswith("module example-bgp {")
        client.raise_mode = RaiseMode.NONE
        assert client.lock("running").error.tag == "operation-not-supported"


def test_the_private_key_opens_a_device_and_a_wrong_password_does_not(endpoint, tmp_path):
    (tmp_path / "key").write_text(endpoint.private_key)
    with connect(endpoint, key_filename=str(tmp_path / "key")) as client:
        assert client.connected
    with pytest.raises(AuthenticationError):
        connect(endpoint, password="wröng")


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_both_framings_work_and_the_message_id_is_echoed(devices, version):
    reply = ask(devices["edge-1"], "<close-session/>", version)
    assert (reply.get("message-id"), reply[0].tag) == ("7", f"{{{NETCONF}}}ok")


@pytest.mark.parametrize("greeting", [hello("2.0"), hello("1.1", "<session-id>4</session-id>"), b"hi]]>]]>"])
def test_a_bad_hello_ends_the_session(devices, greeting):
    session = Session(devices["edge-1"], 1)
    assert list(session.receive(greeting)) == []
    assert session.closed


def test_annotations_come_only_on_request(devices):
    port = interfaces(named("et-0/0/0"))
    assert not ask(devices["edge-1"], get_data("ds:operational", port))[0].xpath(".//@*")
    reply = ask(devices["edge-1"], get_data("ds:operational", port, "<with-origin/>", IMMUTABILITY))
    [kind], [mtu] = find(reply, "type"), find(reply, "mtu")
    assert (inherited(kind, ORIGIN), inherited(kind, IMMUTABLE)) == ("or:system", "true")
    assert (mtu.text, inherited(mtu, ORIGIN), mtu.get(IMMUTABLE)) == ("9000", "or:intended", None)


def test_intended_keeps_the_flags_of_an_entry_that_running_changes():
    reply = ask(FLEET["access-1"].device(), get_data("ds:intended", IMMUTABILITY))
    [admin] = [user for user in find(reply, "user") if user.findtext("{*}name") == "admin"]
    assert (admin.get(IMMUTABLE), admin.find("{*}password").get(IMMUTABLE)) == ("true", "false")


def test_operational_lacks_absent_ports_and_unused_profiles(devices):
    intended, operational = (ask(devices["edge-2"], get_data(f"ds:{name}")) for name in ("intended", "operational"))
    assert set(texts(intended, "interface/name")) - set(texts(operational, "interface/name")) == {"et-0/1/0"}
    assert len(texts(intended, "acl/name")) == 3
    assert texts(operational, "acl/name") == ["protect-management"]
    assert texts(operational, "key-chain/name") == ["fabric"]


LOOPBACKS = f'<interface><type xmlns:t="{IETF}iana-if-type">t:softwareLoopback</type><description/></interface>'
PORT = interfaces(named("et-0/0/0"))


@pytest.mark.parametrize(
    ("parameters", "leaves"),
    [
        ([interfaces(named("lo0", "<type/>") + named("lo0", "<description/>"))], "name description type"),
        ([interfaces(LOOPBACKS)], "name description type"),
        ([interfaces(named("nowhere"))], ""),
        (["<subtree-filter/>"], ""),
        (['<subtree-filter><interfaces xmlns="urn:other"/></subtree-filter>'], ""),
        ([interfaces(), "<max-depth>1</max-depth>"], "interfaces"),
        ([PORT, "<max-depth>2</max-depth>"], "name description type enabled oper-status ipv4"),
        ([PORT, "<config-filter>false</config-filter>"], "name oper-status"),
        ([PORT, "<origin-filter>or:system</origin-filter>"], "name type oper-status"),
        (
            [PORT, "<config-filter>true</config-filter><negated-origin-filter>or:system</negated-origin-filter>"],
            "name description enabled enabled forwarding mtu ip prefix-length",
        ),
    ],
)
def test_filters_select_what_they_should(devices, parameters, leaves):
    [data] = ask(devices["edge-1"], get_data("ds:operational", *parameters))
    found = [etree.QName(element).localname for element in data.iterdescendants() if not len(element)]
    assert sorted(found) == sorted(leaves.split())


@pytest.mark.parametrize(("mode", "enabled", "hold"), [("explicit", 1, []), ("trim", 0, []), ("report-all", 3, ["90"])])
def test_defaults_are_reported_in_the_mode_asked_for(devices, mode, enabled, hold):
    reply = ask(devices["edge-1"], get_data("ds:running", defaults(mode)))
    assert (len(find(reply, "interface/enabled")), texts(reply, "hold-time")) == (enabled, hold)


@pytest.mark.parametrize(
    ("name", "operation", "tag"),
    [
        ("edge-1", get_data("ds:running", IMMUTABILITY), "invalid-value"),
        ("edge-1", get_data("sysds:system", "<with-origin/>"), "invalid-value"),
        ("edge-1", get_data("ds:operational", defaults("explicit")), "invalid-value"),
        ("edge-1", get_data("ds:running", defaults("report-all-tagged")), "invalid-value"),
        ("edge-1", get_data("ds:system"), "invalid-value"),
        ("edge-1", get_data("ds:running", "<max-depth>0</max-depth>"), "invalid-value"),
        ("edge-1", get_data("ds:operational", "<origin-filter>or:mars</origin-filter>"), "invalid-value"),
        ("edge-1", get_data("ds:running", "<xpath-filter>/</xpath-filter>"), "unknown-element"),
        ("edge-1", f'<get-data xmlns="{NMDA}"/>', "missing-element"),
        ("edge-1", "<get-config><source><candidate/></source></get-config>", "invalid-value"),
        ("edge-1", '<get><filter type="xpath" select="/"/></get>', "bad-attribute"),
        ("edge-1", "<get>", "malformed-message"),
        ("branch-1", get_data("sysds:system"), "invalid-value"),
        ("branch-1", get_data("ds:intended", IMMUTABILITY), "unknown-element"),
        ("lab-1", get_data("ds:running"), "operation-not-supported"),
    ],
)
def test_a_wrong_request_gets_the_prescribed_error(devices, name, operation, tag):
    assert texts(ask(devices[name], operation), "error-tag") == [tag]


def test_a_request_needs_a_message_id(devices):
    assert texts(exchange(devices["edge-1"], f'<rpc xmlns="{NETCONF}"><get/></rpc>'), "error-tag") == [
        "missing-attribute"
    ]


@pytest.mark.parametrize(("name", "datastores"), [("edge-1", 4), ("branch-1", 3), ("lab-1", 0)])
def test_the_listings_agree_on_what_a_device_has(devices, name, datastores):
    reply = ask(devices[name], "<get/>")
    assert len(find(reply, "yang-library/datastore")) == datastores
    modules = texts(reply, "modules-state/module/name")
    assert sorted(modules) == sorted(texts(reply, "schemas/schema/identifier"))
    assert ("ietf-system-datastore" in modules) == (datastores == 4)


def test_without_system_its_nodes_show_only_in_operational(devices):
    assert "et-0/0/3" not in texts(ask(devices["branch-1"], get_data("ds:intended")), "interface/name")
    reply = ask(devices["branch-1"], get_data("ds:operational", interfaces(named("et-0/0/3")), "<with-origin/>"))
    assert inherited(find(reply, "mtu")[0], ORIGIN) == "or:system"


def test_loading_replaces_one_datastore_unless_it_is_unreadable():
    device = FLEET["edge-1"].device()
    running = FLEET["edge-2"].moments[0][1].documents()["running"]
    assert texts(ask(device, get_data("ds:intended")), "hostname") == ["edge-1.example.com"]
    device.load(running=running)
    with pytest.raises(YangError, match="<system>"):
        device.load(system="<broken")
    assert texts(ask(device, get_data("ds:intended")), "hostname") == ["edge-2.example.com"]
    assert texts(ask(device, get_data("sysds:system")), "hostname") == ["router"]
