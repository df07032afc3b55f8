"""Nodes that no model describes, in a form that is the same for XML and JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(slots=True, eq=False)
class RawNode:
    name: str
    module: str = ""
    namespace: str = ""
    text: str | None = None  # None for a node that is known to be interior
    children: list["RawNode"] = field(default_factory=list)
    annotations: Mapping[str, str] = field(default_factory=dict)
    in_array: bool = False
    literal: bool = False  # a JSON number, boolean or [null], as opposed to a string
    from_json: bool = False


class Group(NamedTuple):
    """Nodes under one parent instance."""

    source: int  # the datastore
    place: int  # equal for the parent instances that line up across datastores
    nodes: list[RawNode]


def anydata_value(node: RawNode) -> str:
    """The content of anydata as one string that is the same whichever way it was encoded."""
    plain = _plain(node)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False, sort_keys=True)


def _plain(node: RawNode) -> Any:
    if not node.children:
        return node.text or ""
    members: dict[str, list[Any]] = {}
    for child in node.children:
        members.setdefault(child.name, []).append(_plain(child))
    return {name: values[0] if len(values) == 1 else values for name, values in members.items()}
