from urllib.parse import quote

from django.test import Client
from lxml import etree

from tests.explorer.restconf.samples import BOX, DATA, RUNNING, STORES, XML, error_of, store
from tests.tokens import issue_token
from tests.yang.box import box
from yang.tree import DEFAULT


def test_each_datastore_gives_its_own_value(read, whole):
    mtus = {name: read(f"{address}/slot=1/mtu")["example-box:mtu"] for name, address in BOX.items()}
    assert mtus == {"system": 1500, "running": 9000, "intended": 9000, "operational": 8000, "data": 9000}
    assert read(f"{BOX['intended']}/slot=1") == {
        "example-box:slot": [{"id": 1, "optic": "example-box:short-reach", "mtu": 9000}]
    }


def test_keys_are_decoded_and_made_canonical(client, read, whole):
    address = f"{BOX['running']}/rule=dmz%2F1,a%2Cb/permit"
    assert read(address) == client.get(address, RAW_URI=address).json() == {"example-box:permit": True}
    assert read(f"{BOX['running']}/slot=%2B01/id") == {"example-box:id": 1}
    assert read(f"{BOX['system']}/tag=factory") == {"example-box:tag": ["factory"]}


def test_a_whole_list_comes_only_as_json(client, read, whole):
    assert len(read(f"{BOX['running']}/slot")["example-box:slot"]) == 2
    assert client.get(f"{BOX['running']}/slot", headers=XML).status_code == 400
    assert etree.fromstring(client.get(f"{BOX['running']}/slot=2", headers=XML).content).tag == "{urn:example:box}slot"


def test_depth_counts_from_the_target(read, whole):
    assert read(f"{BOX['system']}?depth=1") == {"example-box:box": {}}
    assert read(f"{STORES['system']}?depth=1") == {"ietf-restconf:data": {"example-box:box": {}}}
    assert read(f"{BOX['system']}?depth=2")["example-box:box"]["slot"] == [{"id": 1}]
    assert read(f"{BOX['system']}?depth=unbounded") == read(BOX["system"])


def test_fields_pick_nodes_at_any_depth(read, whole):
    picked = {"example-box:box": {"label": "vendor", "slot": [{"id": 1, "mtu": 1500}]}}
    for query in ("fields=label;slot/mtu", "fields=slot(mtu;note);label", "fields=label;slot/mtu&depth=1"):
        assert read(f"{BOX['system']}?{query}") == picked
    assert read(f"{STORES['system']}?fields=example-box:box(label;slot/mtu)") == {"ietf-restconf:data": picked}


def test_content_tells_configuration_from_state(read, whole):
    assert read(f"{BOX['data']}?content=nonconfig") == {"example-box:box": {"slot": [{"id": 1, "temperature": 40}]}}
    assert read(f"{BOX['data']}?content=config") == read(BOX["running"])
    assert list(read(f"{DATA}?content=config")["ietf-restconf:data"]) == ["example-box:box"]


def test_state_that_a_device_mixes_into_system_is_not_served_there(read, device):
    store(device, system=box("<slot><id>1</id><temperature>40</temperature></slot>"))
    assert read(BOX["system"]) == {"example-box:box": {"slot": [{"id": 1}]}}


def test_with_defaults_has_four_modes(read, device):
    def console(mode):
        return read(f"{BOX['running']}/console?with-defaults={mode}")["example-box:console"]

    store(device, running=box("<console/>"))
    assert console("explicit") == {}
    assert console("report-all") == {"speed": 9600}
    assert console("report-all-tagged") == {"speed": 9600, "@speed": {DEFAULT: True}}
    assert read(f"{BOX['running']}/console/speed") == {"example-box:speed": 9600}
    store(device, running=box("<console><speed>9600</speed></console>"))
    assert console("explicit") == console("report-all-tagged") == {"speed": 9600}
    assert console("trim") == {}


def test_a_datastore_that_was_not_read_is_not_made_up(client, read, device):
    store(device, running=RUNNING)
    assert read(BOX["intended"]) == read(BOX["running"])
    for address in (STORES["system"], BOX["operational"]):
        response = client.get(address)
        assert error_of(response) == (404, "invalid-value")
        assert "was not read" in response.text
    operational = read(STORES["operational"])["ietf-restconf:data"]
    assert "example-box:box" not in operational
    assert "system" not in str(operational["ietf-yang-library:yang-library"]["datastore"])


def test_data_without_a_model_is_served(read, device):
    store(device, sources=(), running='<top xmlns="urn:x"><unit><name>a/1</name><n>1</n><m>2</m></unit></top>')
    assert read(f"{DATA}/top/unit=a%2F1?fields=n") == {"unit": [{"name": "a/1", "n": "1"}]}


def test_secrets_are_masked_and_a_path_cannot_test_a_guess(client, read, whole):
    for address in (DATA, *STORES.values()):
        for headers in ({}, XML):
            text = client.get(address, headers=headers).text
            assert "hush" not in text
            assert ">4711<" not in text
            assert '"4711"' not in text
    communities = f"{BOX['running']}/snmp/community"
    mask = read(communities)["example-box:community"][0]["name"]
    assert mask in client.get("/api/v1/devices/box.lab/rows/").text
    assert read(f"{communities}={quote(mask)}/writable") == {"example-box:writable": True}
    right, wrong = client.get(f"{communities}=hush"), client.get(f"{communities}=loud")
    assert (right.status_code, right.content) == (404, wrong.content)


def test_revealing_needs_the_permission(client, admin, whole):
    address = f"{BOX['running']}/snmp/community=hush/name?reveal=true"
    assert error_of(client.get(address)) == (403, "access-denied")
    revealed = Client().get(address, headers={"Authorization": f"Bearer {issue_token(admin)}"})
    assert revealed.json() == {"example-box:name": "hush"}
