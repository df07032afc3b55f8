import pytest

from devices.computing import compute
from devices.models import Device
from devices.snapshots import capture_files, record
from tests import router
from yang.moduleset import Source


@pytest.fixture
def store(db):
    """Stores a snapshot of the named device, with its view."""

    def store(name="edge", system=router.SYSTEM, running=None, **others):
        device = Device.objects.filter(name=name).first() or Device(name=name, protocol="file")
        texts = {"system": system, "running": router.running() if running is None else running, **others}
        files = {datastore: (f"{datastore}.xml", text.encode()) for datastore, text in texts.items() if text}
        snapshot = record(device, capture_files(files, [Source.parse(router.MODULE)]))
        compute(snapshot)
        return snapshot

    return store


@pytest.fixture
def polled(db):
    return Device.objects.create(name="edge", host="127.0.0.1", port=8300, username="reader", password="hunter2")


@pytest.fixture
def client(client, operator):
    client.force_login(operator)
    return client
