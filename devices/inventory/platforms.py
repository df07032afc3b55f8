"""Telling a device's platform and software version from what it replied."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F, Q

from devices import blobs
from devices.capture import quote
from devices.models import Device, Snapshot
from yang.tree import Tree, instances


class Platform(NamedTuple):
    name: str
    marks: str  # a pattern for its capabilities, namespaces or module names
    spellings: str  # a pattern for what Oxidized, NetBox and people call it, in lower case without punctuation
    version_at: str = ""


_PLATFORMS = (
    Platform(
        "Junos",
        r"xml\.juniper\.net/|yang\.juniper\.net/junos|^junos-conf",
        "(juniper)?junos(os)?",
        "configuration/version",
    ),
    Platform("IOS XR", r"Cisco-IOS-XR-", "(cisco)?(ios)?xr"),
    Platform("IOS XE", r"Cisco-IOS-XE-|cisco\.com/ns/cisco-xe-", "(cisco)?(ios)?xe", "native/version"),
    Platform("NX-OS", r"(?i)cisco-nx-os-", "(cisco)?nxos"),
    Platform("SR Linux", r"urn:nokia\.com:srlinux|srl_nokia", "(nokia)?srl(inux)?"),
    Platform("SR OS", r"urn:nokia\.com:sros:|^nokia-conf$", "(nokia|alcatel)?(sros(md)?|timos)"),
    Platform("VRP", r"urn:huawei:yang:|huawei\.com/netconf|^huawei-", "(huawei)?vrp(v?8)?"),
    Platform("EOS", r"arista\.com/yang|^arista-", "(arista)?eos"),
)
_SROS_RELEASE = re.compile(r"urn:nokia\.com:sros:ns:yang:sr:major-release-([0-9]+)")


def known_as(text: str) -> str:
    """Our name for a platform, so that one group matches it however its devices came in."""
    bare = re.sub(r"[\W_]", "", text).lower()
    return next((platform.name for platform in _PLATFORMS if re.fullmatch(platform.spellings, bare)), text)


def identify(capabilities: Iterable[str], trees: Mapping[str, Tree]) -> tuple[str, str]:
    """Platform and version, each empty if it cannot be told."""
    marks = [*capabilities]
    marks += [mark for tree in trees.values() for node in tree for mark in (node.module, node.namespace)]

    def leaf(path: str) -> str:
        found = (value for tree in trees.values() for value in _leaves(tree, path.split("/")))
        return quote(next(found, ""), 97)

    matching = [platform for platform in _PLATFORMS if any(re.search(platform.marks, mark) for mark in marks)]
    vendor = matching[0] if len(matching) == 1 else None  # a controller serves several vendors' modules
    version = (
        leaf("system-state/platform/os-release")  # RFC 7317 section 3.1
        or leaf("system/state/software-version")  # OpenConfig
        or (leaf(vendor.version_at) if vendor and vendor.version_at else "")
        or next((release[1][:10] for mark in marks if (release := _SROS_RELEASE.match(mark))), "")
    )
    return vendor.name if vendor else known_as(leaf("system-state/platform/os-name")), version


def note(snapshot: Snapshot, trees: Mapping[str, Tree]) -> str:
    """The version that a snapshot tells. The device takes it and the platform, unless it has a newer snapshot."""
    capabilities = blobs.get(snapshot.capabilities).decode().splitlines() if snapshot.capabilities else []
    own = {name: tree for name, tree in trees.items() if name != "system"}  # which may be another device's
    platform, version = identify(capabilities, own)
    if not Snapshot.objects.filter(device_id=snapshot.device_id, taken_at__gt=snapshot.taken_at).exists():
        report(snapshot.device_id, platform, version)
    return version


def report(device_id: int, platform: str, software_version: str) -> None:
    """A field follows the device for as long as it is empty or says what the device last said."""
    row = Device.objects.filter(pk=device_id)
    for name, value in (("platform", platform), ("software_version", software_version)):
        if value and row.exclude(**{f"reported_{name}": value}).exists():
            with transaction.atomic():
                row.filter(Q(**{name: ""}) | Q(**{name: F(f"reported_{name}")})).update(**{name: value})
                row.update(**{f"reported_{name}": value})


def _leaves(node: Any, names: list[str]) -> Iterator[str]:
    if not names and isinstance(node, str):
        yield node
    elif names and isinstance(node, dict):
        for _, _, content in instances({schema: node[schema] for schema in node if schema.name == names[0]}):
            yield from _leaves(content, names[1:])
