"""The demo fleet, run by `dsx serve --demo`: serves the simulated devices, and adds them with their history."""

import signal
import sys
import time
from contextlib import suppress
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from devices import computing, polling, snapshots
from devices.keys import keyring
from devices.models import ChangeNotice, Device
from devices.polling import request_poll
from devices.simulator.device import SimulatedDevice
from devices.simulator.events import LiveRouter
from devices.simulator.fleet import Story, stories
from devices.simulator.server import Endpoint, RestconfEndpoint, Simulator
from devices.system_sources import baseline_from_file, set_source
from explorer.demo import history, policy, review
from explorer.demo.events import TICK, condition, play_waiting
from explorer.demo.inventory import note_release, place
from yang.substitutes import BASELINE

POLL_WAIT = 180  # seconds


def run() -> None:
    """Until it is interrupted or terminated."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), Simulator(keyring().derive("demo")) as simulator:
        routers: dict[int, LiveRouter] = {}
        devices = [device for story in stories() if (device := install(story, simulator, routers))]
        _poll(devices)
        print("ready", flush=True)
        while True:
            play_waiting(routers)
            time.sleep(TICK)


def install(story: Story, simulator: Simulator, routers: dict[int, LiveRouter] | None = None) -> Device | None:
    """Serve one device and put it in the inventory and `routers`. Picks up where an interrupted start left off."""
    device = Device.objects.filter(name=story.name).first()
    if device and not device.simulated:
        print(f"The demo leaves out {story.name}, because a real device has that name.", file=sys.stderr)
        return None
    if not device and Device.with_archived.filter(name=story.name, simulated=True).exists():
        return None  # Someone removed it.

    # Polling stays off until the history is in, so that the present is recorded last.
    device = device or Device(name=story.name, description=story.description, simulated=True, enabled=False)
    simulated = story.device()
    router = LiveRouter(story, simulated)
    if device.pk:  # before it listens, or a poll could record it without its events
        router.become(condition(device, story))
    serve = simulator.add_restconf if story.protocol == "restconf" else simulator.add
    try:
        endpoint = serve(simulated, device.port or 0)
    except OSError:
        endpoint = serve(simulated)
    device.protocol = story.protocol
    _point_at(device, endpoint)
    place(device)
    policy.install()  # ahead of the history, whose reviews were made under it
    note_release(device, router.condition)
    if device.last_success_at is None:
        _replay(story, device, simulated)
        device.enabled = True
        device.save()
    if routers is not None:
        routers[device.pk] = router
    return device


def _point_at(device: Device, endpoint: Endpoint | RestconfEndpoint) -> None:
    """The host key of a device that moves is forgotten, and pinned again at the next contact."""
    device.host, device.port, device.username = endpoint.host, endpoint.port, endpoint.username
    device.password = endpoint.password
    if isinstance(endpoint, RestconfEndpoint):
        device.ca_certificate = endpoint.ca_certificate
    device.save()


def _replay(story: Story, device: Device, simulated: SimulatedDevice) -> None:
    """Take the device through the moments of its past that are not yet recorded, and read it at each."""
    if story.has_baseline and device.baseline is None:
        first = story.moments[0][1].documents()["running"].encode()
        set_source(device, BASELINE, baseline_from_file(device, "commissioning.json", first))
    simulated.stage({})
    for moment, (days_ago, router) in list(enumerate(story.moments))[device.snapshots.count() : -1]:
        simulated.load(**router.documents())
        device.refresh_from_db()
        capture = polling.read(device, progress=lambda step: None, pin=lambda host_key: None)
        capture.changed_by = history.authors(story, moment)
        if snapshot := snapshots.record(device, capture, taken_at=timezone.now() - timedelta(days=days_ago)):
            device.snapshots.filter(pk=snapshot.pk).update(software_version=router.release)
    for user in history.authors(story, len(story.moments) - 1):
        ChangeNotice.objects.create(device=device, user=user, received_at=timezone.now())
    history.note_outage(device, timezone.now())
    simulated.load(**story.moments[-1][1].documents())
    simulated.stage(story.outcomes)
    for snapshot in device.snapshots.pending().reverse():
        review.catch_up(device, until=snapshot.taken_at)
        computing.compute(snapshot)
    review.catch_up(device, until=timezone.now())


def _poll(devices: list[Device]) -> None:
    """Have the workers poll each device, and wait until they have, so that the first page shows a finished fleet."""
    for device in devices:
        request_poll(device)
    # A site's own workers are not among those that the demo starts.
    fleet = Device.objects.filter(pk__in=[device.pk for device in devices]).exclude(site__own_workers=True)
    busy = fleet.filter(Q(poll_requested=True) | ~Q(poll_state=Device.PollState.IDLE))
    deadline = time.monotonic() + POLL_WAIT
    while busy.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    for device in busy | fleet.exclude(last_error=""):
        print(f"The demo could not poll {device}: {device.last_error or 'no worker got to it.'}", file=sys.stderr)
