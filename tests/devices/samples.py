"""A small module and its data, for the tests of storage and the API."""

from devices.computing import compute
from devices.snapshots import capture_files, record
from yang.moduleset import Source

MODULE = """
module shelf {
  yang-version 1.1; namespace "urn:shelf"; prefix s;
  container shelf {
    leaf mtu { type uint16; }
    leaf password { type string; }
    leaf uptime { config false; type uint32; }
    list port { key name; leaf name { type string; } }
  }
}
"""
MTU = "/shelf:shelf/mtu"


def shelf(mtu=1500, more=""):
    return f'<shelf xmlns="urn:shelf"><mtu>{mtu}</mtu>{more}</shelf>'


def capture(running, system=None):
    texts = {"running": running} | ({"system": system} if system else {})
    files = {datastore: (f"{datastore}.xml", text.encode()) for datastore, text in texts.items()}
    return capture_files(files, [Source.parse(MODULE)])


def store(device, running, system=None, taken_at=None):
    snapshot = record(device, capture(running, system), taken_at)
    compute(snapshot)
    device.refresh_from_db()
    return snapshot
