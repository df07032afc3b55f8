import socket
from datetime import timedelta
from unittest.mock import patch

from devices import polling
from devices.models import Device, Outage
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from devices.tasks import queue_due
from tests.devices.samples import MODULE, shelf
from yang.moduleset import Source


def poll(device, port):
    Device.objects.update(port=port, credentials_for=f"{device.host}:{port}", poll_requested=True)
    queue_due()
    polling.poll(device.pk)


def silent_at(moment):
    with patch("django.utils.timezone.now", return_value=moment):
        return list(Outage.objects.silent())


def test_a_run_of_failed_polls_is_one_outage_that_turns_silent_and_ends_with_a_good_poll(db):
    with Simulator() as simulator, socket.socket() as closed:
        endpoint = simulator.add(SimulatedDevice("shelf-1", [Source.parse(MODULE)], system=shelf(), running=shelf()))
        closed.bind((endpoint.host, 0))
        device = Device.objects.create(name="shelf-1", interval=600, **endpoint._asdict())
        poll(device, endpoint.port)
        assert not Outage.objects.exists()

        poll(device, closed.getsockname()[1])
        poll(device, closed.getsockname()[1])
        outage = Outage.objects.get(ended_at=None)
        assert "refused" in outage.cause and outage.stale_at == outage.last_read_at + timedelta(minutes=30)
        assert (silent_at(outage.began_at), silent_at(outage.stale_at)) == ([], [outage])

        poll(device, endpoint.port)
        assert Outage.objects.get().ended_at and silent_at(outage.stale_at) == []
