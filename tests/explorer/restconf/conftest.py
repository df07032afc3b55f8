import pytest
from django.test import Client

from devices.models import Device
from tests.explorer.restconf.samples import OPERATIONAL, RUNNING, SYSTEM, store
from tests.tokens import issue_token


@pytest.fixture
def device(db):
    return Device.objects.create(name="box.lab", protocol="file")


@pytest.fixture
def whole(device):
    return store(device, system=SYSTEM, running=RUNNING, operational=OPERATIONAL)


@pytest.fixture
def client(viewer):
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {issue_token(viewer)}"})


@pytest.fixture
def read(client):
    def get(address):
        response = client.get(address)
        assert response.status_code == 200, response.text
        return response.json()

    return get
