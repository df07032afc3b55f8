"""One client's subscriptions to a simulated device (RFC 5277, RFC 6470, RFC 8639, RFC 8641), with no I/O."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote
from xml.sax.saxutils import escape

from lxml import etree
from lxml.etree import _Element as Element

from devices.notifications import CONFIG_CHANGE, NOTIFICATION, PUSH, SUBSCRIBED, children, text
from devices.simulator.device import Datastores, SimulatedDevice
from yang import library
from yang.encode import to_xml
from yang.tree import Tree, instances, put
from yang.uris import IETF

_IDS = itertools.count(1)


class Declined(Exception):
    def __init__(self, tag: str, message: str) -> None:
        super().__init__(message)
        self.tag = tag


@dataclass
class _Subscription:
    datastore: str = ""  # empty for the NETCONF stream
    filtered_out: bool = False  # its filter does not let netconf-config-change through
    owes_sync: bool = False
    patches: int = 0


class Subscriptions:
    def __init__(self, device: SimulatedDevice) -> None:
        self._device = device
        self._seen = device.datastores
        self._active: dict[int, _Subscription] = {}  # 0 is the one of create-subscription

    def create(self, request: Element | None = None) -> None:
        """RFC 5277 section 2.1.1."""
        if self._active:
            raise Declined("operation-not-supported", "This session already has a subscription.")
        self._add(0, _Subscription() if request is None else _to_stream(request, "filter", "startTime", "stopTime"))

    def establish(self, request: Element) -> int:
        """RFC 8639 section 2.4.2, with the additions of RFC 8641. Returns the subscription's id."""
        if self._device.datastores.support != "drafts":
            raise Declined("operation-not-supported", "This device does not support <establish-subscription>.")
        if 0 in self._active:  # RFC 8640 section 3
            raise Declined("operation-not-supported", "This session has used <create-subscription>.")
        if children(request, "datastore"):
            subscription = _to_datastore(request)
        elif children(request, "stream"):
            lacking = ("replay-start-time", "stop-time", "stream-xpath-filter", "stream-filter-name")
            subscription = _to_stream(request, "stream-subtree-filter", *lacking)
        else:
            raise Declined("missing-element", "Name a stream or a datastore.")
        self._add(number := next(_IDS), subscription)
        return number

    def delete(self, request: Element) -> None:
        number = next((number for number in self._active if number and str(number) == text(request, "id")), None)
        if number is None:
            raise Declined("invalid-value", "This session has no subscription with that id.")
        del self._active[number]

    def first_updates(self) -> Iterator[bytes]:
        for number, subscription in self._active.items():
            if subscription.owes_sync:
                subscription.owes_sync = False
                contents = (
                    f"<datastore-contents>{to_xml(self._seen.trees[subscription.datastore])}</datastore-contents>"
                )
                yield _notification("push-update", PUSH, f"<id>{number}</id>{contents}")

    def changed(self, now: Datastores, user: str) -> Iterator[bytes]:
        """The notifications for the step from the datastores last seen to these."""
        before, self._seen = self._seen, now
        for number, subscription in self._active.items():
            name = subscription.datastore or "running"
            if subscription.filtered_out or not (edits := _edits(before.trees[name], now.trees[name])):
                continue
            if subscription.datastore:
                subscription.patches += 1
                patch = f"<yang-patch><patch-id>{subscription.patches}</patch-id>{edits}</yang-patch>"
                content = f"<id>{number}</id><datastore-changes>{patch}</datastore-changes>"
                yield _notification("push-change-update", PUSH, content)
            else:
                author = f"<username>{escape(user)}</username><session-id>0</session-id>" if user else "<server/>"
                content = f"<changed-by>{author}</changed-by><datastore>running</datastore>"
                yield _notification(CONFIG_CHANGE, "ietf-netconf-notifications", content)

    def _add(self, number: int, subscription: _Subscription) -> None:
        if not self._active:
            self._seen = self._device.datastores
        self._active[number] = subscription


def _to_stream(request: Element, filter_name: str, *lacking: str) -> _Subscription:
    _refuse(request, *lacking)
    if text(request, "stream") not in ("", "NETCONF"):
        raise Declined("invalid-value", "The only stream is NETCONF.")
    filters = children(request, filter_name)
    if any(given.get("select") or any(len(event) for event in given) for given in filters):
        raise Declined("invalid-value", "A filter here can only name notifications.")
    return _Subscription(filtered_out=any(not children(given, CONFIG_CHANGE) for given in filters))


def _to_datastore(request: Element) -> _Subscription:
    _refuse(
        request, "periodic", "stop-time", "datastore-subtree-filter", "datastore-xpath-filter", "selection-filter-ref"
    )
    prefix, _, name = text(request, "datastore").rpartition(":")
    namespace = children(request, "datastore")[0].nsmap.get(prefix or None, "")
    if library.DATASTORES.get(name) != f"{namespace.removeprefix(IETF)}:{name}":
        raise Declined("invalid-value", f"This device has no datastore {text(request, 'datastore')}.")
    if not (triggers := children(request, "on-change")):
        raise Declined("missing-element", "The parameter <on-change> is required.")
    _refuse(triggers[0], "excluded-change")
    if text(triggers[0], "dampening-period") not in ("", "0"):
        raise Declined("invalid-value", "The only dampening period is 0.")
    return _Subscription(name, owes_sync=text(triggers[0], "sync-on-start") != "false")


def _refuse(request: Element, *lacking: str) -> None:
    for element in request:
        if (name := etree.QName(element).localname) in lacking:
            raise Declined("operation-not-supported", f"This device does not support <{name}>.")


def _edits(before: Tree, after: Tree) -> str:
    """The edits of a YANG Patch (RFC 8072), one for each top-level node that differs."""
    old, new, edits = _tops(before), _tops(after), list[str]()
    for target in old | new:
        if old.get(target) != new.get(target):
            operation = "delete" if target not in new else "replace" if target in old else "create"
            value = f"<value>{new[target]}</value>" if target in new else ""
            edits.append(
                f"<edit><edit-id>{len(edits) + 1}</edit-id><operation>{operation}</operation>"
                f"<target>{escape(target)}</target>{value}</edit>"
            )
    return "".join(edits)


def _tops(tree: Tree) -> dict[str, str]:
    tops = {}
    for schema, key, node in instances(tree):
        alone: Tree = {}
        put(alone, schema, key, node)
        keys = "" if key is None else "=" + ",".join(quote(str(part), safe="") for part in key)
        tops[f"/{schema.module}:{schema.name}{keys}"] = to_xml(alone)
    return tops


def _notification(name: str, module: str, content: str) -> bytes:
    event = f'<eventTime>{datetime.now(UTC).isoformat()}</eventTime><{name} xmlns="{IETF}{module}">{content}</{name}>'
    return f'<notification xmlns="{NOTIFICATION}">{event}</notification>'.encode()


def id_element(number: int) -> str:
    return f'<id xmlns="{IETF}{SUBSCRIBED}">{number}</id>'
