"""What can happen to a simulated router while it runs: hardware, licence, software, a fault, or an operator's edit."""

import json
from dataclasses import dataclass, replace
from typing import NamedTuple

from devices.simulator import editing, parts
from devices.simulator.device import SimulatedDevice
from devices.simulator.fleet import Story
from devices.simulator.router import NEW_RELEASE, OLD_RELEASE
from devices.simulator.status import Outcome

SLOT = 1  # the one whose card comes and goes
MTU = 9000
FAILURE = {"/ietf-system:system/hostname": Outcome("failed", "The name could not be written to flash.", value="router")}


class EventError(Exception):
    """The event did not happen, and the router is as it was."""


@dataclass(frozen=True)
class Condition:
    """All that events change about a router."""

    card: bool
    licensed: bool
    upgraded: bool
    failing: bool = False
    overridden: bool = False


class Event(NamedTuple):
    title: str
    effect: str
    switch: str  # a field of Condition
    value: bool


EVENTS = {
    "insert-card": Event(f"Insert a card in slot {SLOT}", "Four ports appear in <system>.", "card", True),
    "pull-card": Event(f"Pull the card from slot {SLOT}", "Its ports leave <system>.", "card", False),
    "add-licence": Event("Add the IPsec licence", "The system defines a tunnel and a key chain.", "licensed", True),
    "remove-licence": Event("Remove the IPsec licence", "Its tunnel and key chain go.", "licensed", False),
    "upgrade": Event(f"Upgrade to {NEW_RELEASE}", "A filter goes, and an MTU becomes immutable.", "upgraded", True),
    "downgrade": Event(f"Downgrade to {OLD_RELEASE}", "The older <system> takes over.", "upgraded", False),
    "fail-leaf": Event("Fail to apply the hostname", "<operational> falls behind <intended>.", "failing", True),
    "recover-leaf": Event("Apply the hostname again", "<operational> catches up.", "failing", False),
    "override-mtu": Event("Override the MTU of lo0", f"An operator sets {MTU} in <running>.", "overridden", True),
    "remove-override": Event("Remove the MTU of lo0", "An operator deletes it from <running>.", "overridden", False),
}


def condition_after(story: Story, events: list[str]) -> Condition:
    router = story.moments[-1][1]
    condition = Condition(SLOT in router.slots, router.licensed, router.release == NEW_RELEASE)
    return replace(condition, **{EVENTS[name].switch: EVENTS[name].value for name in events})


def possible(story: Story, condition: Condition) -> dict[str, Event]:
    """The events that would change what a client sees. Without NMDA, that is <running> alone."""
    return {
        name: event
        for name, event in EVENTS.items()
        if getattr(condition, event.switch) != event.value
        and (story.support != "netconf" or event.switch == "overridden")
    }


def require_possible(story: Story, condition: Condition, name: str) -> None:
    if name not in (choices := possible(story, condition)):
        problem = "cannot happen to this router now" if name in EVENTS else "is not an event"
        raise EventError(f"{name!r} {problem}. Choose from: {', '.join(choices)}.")


class LiveRouter:
    """A device at the end of its story, which events take further. They keep what clients have edited."""

    def __init__(self, story: Story, device: SimulatedDevice) -> None:
        self.story = story
        self.device = device
        self.condition = condition_after(story, [])

    def trigger(self, name: str) -> None:
        """Raises EventError."""
        require_possible(self.story, self.condition, name)
        self.become(replace(self.condition, **{EVENTS[name].switch: EVENTS[name].value}))

    def become(self, new: Condition) -> None:
        old = self.condition
        if new.overridden != old.overridden:
            self._edit_mtu("merge" if new.overridden else "remove")
        if (new.card, new.licensed, new.upgraded) != (old.card, old.licensed, old.upgraded):
            router = self.story.moments[-1][1]
            slots = tuple(sorted({*router.slots, SLOT} if new.card else {*router.slots} - {SLOT}))
            release = NEW_RELEASE if new.upgraded else OLD_RELEASE
            documents = replace(router, slots=slots, licensed=new.licensed, release=release).documents()
            self.device.load(system=documents["system"], state=documents["state"])
        if new.failing != old.failing:
            self.device.stage({**self.story.outcomes, **(FAILURE if new.failing else {})})
        self.condition = new

    def _edit_mtu(self, operation: str) -> None:
        """By the same rules as a client's edit."""
        edit: parts.Json = {
            "edit-id": "mtu",
            "operation": operation,
            "target": "/ietf-interfaces:interfaces/interface=lo0/ietf-ip:ipv4/mtu",
        }
        if operation == "merge":
            edit["value"] = {"ietf-ip:mtu": MTU}
        patch = {"ietf-yang-patch:yang-patch": {"patch-id": "event", "edit": [edit]}}
        if reasons := editing.edit(self.device, json.dumps(patch).encode(), may_write=True, user="operator"):
            raise EventError(f"The router refused the edit at {reasons[0].path}: {reasons[0].message}")
