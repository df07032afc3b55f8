import pytest

from devices.simulator.server import Simulator
from tests.faults.service import Service


@pytest.fixture(scope="module")
def simulator():
    with Simulator() as running:
        yield running


@pytest.fixture(scope="module")
def service(tmp_path_factory, simulator):
    """On SQLite, with its private broker. It goes through one fault after another."""
    with Service(tmp_path_factory.mktemp("faults")) as running:
        running.furnish(simulator)
        yield running
