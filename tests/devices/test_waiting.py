"""One worker process's polls, against devices that accept a connection and never speak."""

import socket
import threading

from devices import polling, waiting
from devices.models import Device
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests.devices.samples import MODULE, shelf
from tests.stack import wait_for
from yang.moduleset import Source


def test_silent_devices_do_not_hold_up_the_next_on_the_same_worker(transactional_db, monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 0.05)
    room, polled = waiting.Room(16), threading.Event()
    with Simulator() as simulator, socket.create_server(("127.0.0.1", 0)) as silent:
        login = simulator.add(SimulatedDevice("live", [Source.parse(MODULE)], running=shelf()))._asdict()
        for number in range(3):
            dead = login | {"port": silent.getsockname()[1], "connect_timeout": 900}
            device = Device.objects.create(name=f"dead-{number}", poll_state="queued", **dead)
            room.run(lambda device=device: polling.poll(device.pk))
        live = Device.objects.create(name="live", poll_state="queued", **login)
        room.run(lambda: polling.poll(live.pk) and polled.set())
        assert polled.wait(120)
        wait_for(lambda: Device.objects.filter(name__startswith="dead", poll_state="polling").count() == 3)
    room.close()
    assert Device.objects.filter(poll_state="idle", failures=1).count() == 3


def test_a_full_room_takes_no_more_until_a_poll_ends(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 0.01)
    room, second_began, ended = waiting.Room(2), threading.Event(), []
    last = threading.Event()
    room.run(lambda: ended.append(second_began.wait(60) and not last.wait(0.1)))
    room.run(lambda: second_began.set() or ended.append(last.wait(60)))
    assert ended == [True]
    last.set()
    room.close()
    assert ended == [True, True]
