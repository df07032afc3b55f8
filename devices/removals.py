"""The edit that would take the overrides, or the redundant copies, at and below a node out of <running>.

It is text for a person to read, try and send by other means.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

from devices.excerpts import NO_MODULE, NO_NAMESPACE, way_to
from devices.stored_view import Filter, StoredView
from yang.encode import OPERATION, to_xml
from yang.excerpt import Excerpt, Unavailable, parent_of, resource_path
from yang.merge import rivals
from yang.paths import parse_path
from yang.rows import Row
from yang.schema import Schema
from yang.secrets import MASK
from yang.uris import NETCONF

MARKS = {"overrides": ("override", "displaced"), "copies": ("copy",)}
NOUNS = {"overrides": "override", "copies": "redundant copy"}
MOST_ROWS = 2_000

# With the default operation `none`, an edit that has gone stale is refused rather than creating the entries on its way.
_EDIT_CONFIG = """<edit-config xmlns="{namespace}">
  <target><running/></target>
  <default-operation>none</default-operation>
  <config>
{content}  </config>
</edit-config>
"""


class Removal(NamedTuple):
    paths: list[str]  # what it deletes
    edit_config: str
    yang_patch: str | None  # None without the names of the modules
    notes: list[str]


def offered(row: Row) -> list[str]:
    """What there is to remove at or below a row, by its counts alone."""
    return [] if row.baseline else [what for what, marks in MARKS.items() if any(map(row.counts.get, marks))]


def removal(view: StoredView, schema: Schema, path: str, what: str) -> Removal:
    """Raises Unavailable."""
    top = view.find(path)
    if top and top.baseline:
        raise Unavailable(
            "A baseline is not merged into <intended>, so deleting a node would not bring its value back."
        )
    found = _bounded(view, path, MARKS[what]) if top else []
    targets: dict[str, Row] = {}
    notes: dict[str, None] = {}
    for each, row in _with_rivals(view, schema, found):
        if obstacle := _obstacle(schema, each, row):
            notes[obstacle] = None
        else:
            targets[each] = row
    if not targets:
        raise Unavailable(" ".join([f"There is no {NOUNS[what]} here that an edit could remove.", *notes]))

    made = Excerpt(schema)
    for target in targets:
        for each, row in way_to(view, target):
            named = row.is_key or row.kind == "leaf-list"
            value = row.running if named and isinstance(row.running, str) else ""
            made.add(each, row, value, {OPERATION: "delete"} if each == target else None)
    if any(MASK in target for target in targets):
        notes["Some keys are secrets, and are masked. Put in the real ones before you send this to a device."] = None
    if what == "copies" and any(row.kind == "leaf" and "[" in each for each, row in targets.items()):
        notes["List entries stay in <running>, with their keys."] = None
    if made.lacks_namespace:
        notes[NO_NAMESPACE] = None
    if made.lacks_module:
        notes[f"{NO_MODULE} There is no YANG Patch without it."] = None
    content = to_xml(made.tree, keep=(OPERATION,), indent=True, margin="    ")
    patch = None if made.lacks_module else _patch(f"remove-{what}", list(targets))
    return Removal(list(targets), _EDIT_CONFIG.format(namespace=NETCONF, content=content), patch, list(notes))


def _patch(name: str, paths: list[str]) -> str:
    edits = [
        {"edit-id": str(number), "operation": "delete", "target": resource_path(path)}
        for number, path in enumerate(paths, 1)
    ]
    return json.dumps({"ietf-yang-patch:yang-patch": {"patch-id": name, "edit": edits}}, indent=2) + "\n"


def _bounded(view: StoredView, path: str, marks: tuple[str, ...], depth: int | None = None) -> list[tuple[str, Row]]:
    rows, more = view.walk(path, depth, Filter(marks=frozenset(marks)), limit=MOST_ROWS)
    if more:
        raise Unavailable(f"An edit covers at most {MOST_ROWS:,} nodes, and here are more. Choose a node further down.")
    return rows


def _with_rivals(view: StoredView, schema: Schema, rows: list[tuple[str, Row]]) -> Iterator[tuple[str, Row]]:
    """The rows, and in place of a displaced one those of <running> that pick another case of its choice."""
    done = set()
    for path, row in rows:
        if row.relation != "displaced":
            yield path, row
            continue
        top, loser = next(pair for pair in way_to(view, path) if pair[1].relation == "displaced")
        parent, node = parent_of(top, loser), schema.find(top)
        if node is None or node.parent is None or (parent, node) in done:
            continue
        done.add((parent, node))
        winners = [other for other in node.parent.children if rivals(node, other)]
        if any(other.multiple for other in winners):
            siblings = _bounded(view, parent, ("client", "addition"), depth=1)
        else:
            held = ((f"{parent}/{other.step}", view.find(f"{parent}/{other.step}")) for other in winners)
            siblings = [(each, other) for each, other in held if other and other.relation in ("client", "addition")]
        yield from (sibling for sibling in siblings if schema.find(sibling[0]) in winners)


def _obstacle(schema: Schema, path: str, row: Row) -> str:
    """Why an edit leaves a node alone, if it does."""
    if row.running is None:
        return "Values that come from a template are left: change the template."
    if row.is_key or not row.config:
        return "Keys and state data are left, since a client cannot delete them."
    if not _has_address(schema, path):
        return "Nodes that only a position tells apart are left, since an edit cannot name them."
    if row.kind == "leaf-list" and row.relation == "copy":
        node = schema.find(path) if row.modelled else None
        if node is None or node.user_ordered:
            return "Entries of a leaf-list whose order may matter are left, since they hold that order."
    return ""


def _has_address(schema: Schema, path: str) -> bool:
    above = ""
    for step in parse_path(path):
        above = f"{above}/{step.text}"
        node = schema.find(above)
        if step.position or (node and len(step.keys) < len(node.keys)):
            return False
    return True
