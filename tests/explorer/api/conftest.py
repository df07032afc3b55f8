import pytest
from rest_framework.test import APIClient

from devices.models import Device
from tests.tokens import issue_token


@pytest.fixture
def client_of(db):
    return lambda user: APIClient(headers={"Authorization": f"Bearer {issue_token(user)}"})


@pytest.fixture
def api(client_of, operator):
    return client_of(operator)


@pytest.fixture
def device(db):
    return Device.objects.create(name="shelf.lab", protocol="file")
