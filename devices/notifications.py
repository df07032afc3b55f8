"""Asking for change notifications and reading them, in either protocol and with no I/O. No Django here."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from devices.capture import PollError, Target, quote
from devices.lenient_xml import parse_xml
from yang.files.place import device_words
from yang.library import DATASTORES
from yang.uris import IETF

SUBSCRIBED = "ietf-subscribed-notifications"
PUSH = "ietf-yang-push"
NOTIFICATION = "urn:ietf:params:xml:ns:netconf:notification:1.0"
CREATE_SUBSCRIPTION = f'<create-subscription xmlns="{NOTIFICATION}"/>'
CONFIG_CHANGE = "netconf-config-change"
NOTIFICATION_LIMIT = 64 * 2**20

_CHANGES = {
    *("push-update", "push-change-update", "subscription-resumed"),
    *("netconf-capability-change", "yang-library-change", "yang-library-update"),
}
_ENDINGS = {"subscription-terminated", "subscription-completed", "notificationComplete"}


class NotOffered(PollError):
    """The device has no notifications for this account, so asking again soon is pointless."""


class Change(NamedTuple):
    user: str = ""  # empty if the device does not say


@dataclass(frozen=True)
class Plan:
    """How to listen to a device, as far as its last poll tells."""

    protocol: str
    target: Target
    dynamic: bool  # whether it has establish-subscription
    pushed: tuple[str, ...]  # the datastores to ask for on-change updates of


Ready = Callable[[str], None]  # told the mechanism, once every subscription stands
Heard = Callable[[Change], None]


def offers_on_change(features: Mapping[str, Collection[str] | None]) -> bool:
    """`features` are by implemented module. Where the device does not say which it has, it is worth trying."""
    offered = features.get(PUSH, ())
    return offered is None or "on-change" in offered


def establish_xml(datastore: str, element: str = "establish-subscription") -> str:
    """The request for a datastore's changes (RFC 8641), or with no datastore for the NETCONF stream (RFC 8639)."""
    content = "<stream>NETCONF</stream>"
    if datastore:
        module = DATASTORES[datastore].partition(":")[0]
        content = (
            f'<datastore xmlns="{IETF}{PUSH}" xmlns:ds="{IETF}{module}">ds:{datastore}</datastore>'
            f'<on-change xmlns="{IETF}{PUSH}"><sync-on-start>false</sync-on-start></on-change>'
        )
    return f'<{element} xmlns="{IETF}{SUBSCRIBED}">{content}</{element}>'


def establish_json(datastore: str) -> str:
    content: dict[str, Any] = {"stream": "NETCONF"}
    if datastore:
        content = {f"{PUSH}:datastore": DATASTORES[datastore], f"{PUSH}:on-change": {"sync-on-start": False}}
    return json.dumps({f"{SUBSCRIBED}:input": content})


def mechanism(pushed: list[str], stream: bool) -> str:
    """Words for what was subscribed to. Raises NotOffered if that is nothing."""
    parts = [f"on-change ({', '.join(pushed)})"] * bool(pushed) + [CONFIG_CHANGE] * stream
    if not parts:
        raise NotOffered("The device offers no change notifications, or none to this account.")
    return " and ".join(parts)


def dropped() -> PollError:
    return PollError("The connection for notifications was lost.")


def read_change(message: bytes) -> Change | None:
    """The change that a notification tells of, if any. Raises PollError if it ends the subscription."""
    for notification in members(message, "notification"):
        for name, event in _children(notification):
            if name in _ENDINGS:
                raise PollError(
                    f"The device ended the subscription: {quote(device_words(text(event, 'reason') or name))}."
                )
            if name == CONFIG_CHANGE and text(event, "datastore") in ("", "running"):
                author = dict(next((_children(by) for key, by in _children(event) if key == "changed-by"), ()))
                return Change("the device" if "server" in author else quote(text(author, "username"), 100))
            if name in _CHANGES:
                return Change()
    return None


def members(message: bytes, *path: str) -> list[Any]:
    """The nodes at a path of local names in an XML or JSON message."""
    try:
        found = [json.loads(message) if message.lstrip().startswith(b"{") else [parse_xml(message)]]
    except (ValueError, RecursionError):
        raise PollError("The device sent broken JSON. See its log.") from None
    for step in path:
        found = [child for node in found for name, child in _children(node) if name == step]
    return found


def text(node: Any, name: str) -> str:
    value = next((child for key, child in _children(node) if key == name), "")
    return (value if isinstance(value, str) else getattr(value, "text", None) or "").strip()


def children(node: Any, name: str) -> list[Any]:
    return [child for key, child in _children(node) if key == name]


def _children(node: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict):
        for name, value in node.items():
            for item in value if isinstance(value, list) else [value]:
                yield name.rpartition(":")[2], item
    elif isinstance(node, list) or hasattr(node, "tag"):
        yield from ((child.tag.rpartition("}")[2], child) for child in node if hasattr(child, "tag"))
