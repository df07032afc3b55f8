import ssl

import httpx
import pytest

from devices.capture import Target
from devices.restconf.poll import capture
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests import router
from yang.moduleset import Source

SYSTEM = "/restconf/ds/ietf-system-datastore:system"
RUNNING = "/restconf/ds/ietf-datastores:running"


def device(support="drafts"):
    return SimulatedDevice("edge", [Source.parse(router.MODULE)], router.SYSTEM, router.running(), support=support)


@pytest.fixture(scope="module")
def simulator():
    with Simulator() as simulator:
        yield simulator


@pytest.fixture(scope="module")
def http(simulator):
    host, port, username, password, authority = simulator.add_restconf(device())
    verify = ssl.create_default_context(cadata=authority)
    verify.verify_flags |= ssl.VERIFY_X509_STRICT
    address = f"https://{host}:{port}"
    with httpx.Client(base_url=address, auth=(username, password), verify=verify, trust_env=False) as client:
        yield client


def test_a_resource_is_served_with_its_flag_and_the_origin_that_it_inherits(http):
    kind = http.get(f"{SYSTEM}/router:ports/port=eth0/kind?with-immutability").json()
    assert kind == {"router:kind": "ethernet", "@router:kind": {"ietf-immutable-annotation:immutable": True}}
    mtu = http.get("/restconf/ds/ietf-datastores:operational/router:ports/port=eth0/mtu?with-origin").json()
    assert mtu == {"router:mtu": 9216, "@router:mtu": {"ietf-origin:origin": "ietf-origin:intended"}}


def test_fields_and_depth_narrow_a_reply(http):
    assert http.get(f"{RUNNING}/router:ports?fields=port/mtu").json() == {
        "router:ports": {"port": [{"name": "eth0", "mtu": 9216}]}
    }
    assert http.get(f"{RUNNING}?depth=1").json() == {"ietf-restconf:data": {"router:ports": {}}}


def test_bad_requests_get_their_status_and_an_error_body(http):
    replies = {
        400: http.get(f"{RUNNING}?with-immutability"),
        401: http.get(RUNNING, auth=("explorer", "wrong")),
        404: http.get(f"{RUNNING}/router:ports/port=eth9"),
        405: http.put(RUNNING, content="{}"),
        406: http.get(RUNNING, headers={"Accept": "text/html"}),
    }
    assert [reply.status_code for reply in replies.values()] == list(replies)
    assert all("ietf-restconf:errors" in reply.json() for reply in replies.values())
    assert (http.head(RUNNING).status_code, http.get(RUNNING, headers={"Connection": "close"}).status_code) == (
        200,
        200,
    )


@pytest.mark.parametrize(("support", "datastores"), [("drafts", 4), ("nmda", 3), ("netconf", 1)])
def test_the_poller_reads_what_each_kind_of_device_has(simulator, support, datastores):
    read = capture(Target(**simulator.add_restconf(device(support))._asdict()), None, print)
    assert (len(read.replies), read.advertises_immutability, read.warnings) == (datastores, support == "drafts", [])
    assert b"9216" in read.replies["running"]
