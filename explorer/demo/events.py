"""Events for the demo's routers, passed from the web process to the simulator's through the database.

No connection to a device is involved: the demo changes the routers in its own memory, so a real one is out of reach.
"""

import time
from collections.abc import Mapping

from django.db import transaction

from devices.happenings import tell, together
from devices.models import Device
from devices.polling import request_poll
from devices.simulator.events import (
    Condition,
    Event,
    EventError,
    LiveRouter,
    condition_after,
    possible,
    require_possible,
)
from devices.simulator.fleet import Story, stories
from explorer.demo.inventory import note_release
from explorer.models import SimulatedEvent

State = SimulatedEvent.State

TICK = 0.2  # seconds between looks at the table
PATIENCE = 10  # seconds


def choices(device: Device) -> dict[str, Event]:
    """What can happen to a device next: nothing, unless it is one of the demo's."""
    story = _story(device)
    return possible(story, condition(device, story)) if story else {}


def condition(device: Device, story: Story) -> Condition:
    happened = SimulatedEvent.objects.filter(device=device, state=State.HAPPENED).order_by("pk")
    return condition_after(story, list(happened.values_list("name", flat=True)))


def trigger(device: Device, name: str) -> None:
    """Returns once the event has happened and a poll is requested. Raises EventError."""
    if (story := _story(device)) is None:
        raise EventError("Events happen only to the demo's simulated routers, under their original names.")
    if device.last_success_at is None:
        raise EventError("The demo is still recording this router's past. Try again after its first poll.")
    require_possible(story, condition(device, story), name)
    with together():
        event = SimulatedEvent.objects.create(device=device, name=name)
        tell("simulation.requested", device, event=name)
    deadline = time.monotonic() + PATIENCE
    while event.state == State.WAITING:
        waiting = SimulatedEvent.objects.filter(pk=event.pk, state=State.WAITING)
        if time.monotonic() > deadline and waiting.update(state=State.REFUSED):
            raise EventError("The simulator does not answer. It runs only under “dsx serve --demo”.")
        time.sleep(TICK / 4)
        event.refresh_from_db()
    if event.state == State.REFUSED:
        raise EventError(event.refusal)


def play_waiting(routers: Mapping[int, LiveRouter]) -> None:
    """The simulator's side. `routers` is by device id."""
    waiting = SimulatedEvent.objects.filter(state=State.WAITING, device__in=list(routers))
    for event in waiting.select_related("device").order_by("pk"):
        router, unanswered = routers[event.device_id], waiting.filter(pk=event.pk)
        before = router.condition
        try:
            router.trigger(event.name)
        except EventError as error:
            unanswered.update(state=State.REFUSED, refusal=str(error))
            continue
        with transaction.atomic():
            if wanted := unanswered.update(state=State.HAPPENED):
                note_release(event.device, router.condition)
                request_poll(event.device)
        if not wanted:  # Whoever asked gave up meanwhile, and was told that it did not happen.
            router.become(before)


def _story(device: Device) -> Story | None:
    return next((story for story in stories() if story.name == device.name), None) if device.simulated else None
