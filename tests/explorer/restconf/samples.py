"""The datastores of one device, and the addresses under which it serves them."""

from devices.computing import compute
from devices.snapshots import capture_files, record
from tests.yang.box import LOCK, MODULES, UNLOCK, box

ROOT = "/restconf/box.lab"
DATA = f"{ROOT}/data"
STORES = {
    "system": f"{ROOT}/ds/ietf-system-datastore:system",
    "running": f"{ROOT}/ds/ietf-datastores:running",
    "intended": f"{ROOT}/ds/ietf-datastores:intended",
    "operational": f"{ROOT}/ds/ietf-datastores:operational",
}
BOX = {name: f"{address}/example-box:box" for name, address in {**STORES, "data": DATA}.items()}
XML = {"Accept": "application/yang-data+xml"}

RULE = "<rule><zone>dmz/1</zone><name>a,b</name><permit>true</permit></rule>"
SECRETS = "<pin>4711</pin><snmp><community><name>hush</name><writable>true</writable></community></snmp>"
SYSTEM = box(
    f"<label>vendor</label><slot {LOCK}><id>1</id><optic>short-reach</optic><mtu {UNLOCK}>1500</mtu></slot>"
    "<tag>factory</tag>"
)
RUNNING = box(
    "<label>ours</label><console/><slot><id>1</id><mtu>9000</mtu></slot><slot><id>2</id><mtu>1400</mtu></slot>"
    + RULE
    + SECRETS
)
OPERATIONAL = box(
    '<label>ours</label><tag>factory</tag><console><speed or:origin="or:default">9600</speed></console>'
    "<slot><id>1</id><optic>short-reach</optic><mtu>8000</mtu><temperature>40</temperature></slot>"
    '<slot or:origin="or:learned"><id>3</id><note>found</note></slot>' + RULE + SECRETS
)


def store(device, sources=MODULES.sources, **texts):
    files = {name: (f"{name}.xml", text.encode()) for name, text in texts.items()}
    snapshot = record(device, capture_files(files, list(sources)))
    compute(snapshot)
    return snapshot


def error_of(response):
    (error,) = response.json()["ietf-restconf:errors"]["error"]
    return response.status_code, error["error-tag"]
