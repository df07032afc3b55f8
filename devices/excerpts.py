"""One node of one datastore as XML or JSON, from the stored view. It is masked, and reads no more than it gives."""

from collections.abc import Iterator
from typing import NamedTuple

from devices.stored_view import Filter, StoredView
from yang.encode import to_json, to_xml
from yang.excerpt import Excerpt, Unavailable
from yang.paths import parse_path
from yang.rows import Row
from yang.schema import Schema

ENCODINGS = ("xml", "json")
MOST_NODES = 5_000

NO_NAMESPACE = "The namespace of some nodes is unknown, because their module is not loaded."
NO_MODULE = "The name of some nodes' module is unknown, because it is not loaded."


class Text(NamedTuple):
    text: str
    notes: list[str]  # where it differs from what the device holds


def way_to(view: StoredView, path: str) -> Iterator[tuple[str, Row]]:
    """The rows from the top down to a node, each list entry followed by its keys."""
    above = ""
    for step in parse_path(path):
        above = f"{above}/{step.text}"
        for each in (above, *(f"{above}/{name}" for name, _ in step.keys if name != ".")):
            if row := view.find(each):
                yield each, row


def excerpt(view: StoredView, schema: Schema, path: str, datastore: str, encoding: str) -> Text:
    """The node with all that is below it, inside its ancestors. Raises Unavailable."""
    mark = f"in-{datastore}"
    top = view.find(path)
    if top is None or getattr(top, datastore) is None:
        raise Unavailable(f"<{datastore}> does not hold this node.")
    if _inactive(top, datastore):
        raise Unavailable(f"This node is inactive in <{datastore}>, and a copy of it would not say so.")
    if (size := top.counts.get(mark, 1)) > MOST_NODES:
        raise Unavailable(
            f"<{datastore}> has {size:,} nodes here, and a copy takes at most {MOST_NODES:,}. "
            "Choose a node further down, or read its RESTCONF address."
        )
    below, _ = view.walk(path, filter=Filter(marks=frozenset({mark})), limit=MOST_NODES)
    rows = [*way_to(view, path), *below]
    made = Excerpt(schema)
    for each, row in rows:
        if (value := getattr(row, datastore)) is not None and not _inactive(row, datastore):
            made.add(each, row, "" if value is True else value)

    ordered = any(
        node.user_ordered and len(content) > 1
        for holder, tree in made.placed.values()
        if holder.interior
        for node, content in tree.items()
    )
    notes = {
        "Secrets are masked.": any(row.secret for _, row in rows),
        "Inactive nodes are left out.": any(_inactive(row, datastore) for _, row in rows),
        "Entries are in the order that <intended> has.": ordered and datastore != "intended",
        "The content of anydata has lost its namespaces and types.": any(row.kind == "anydata" for _, row in rows),
        NO_NAMESPACE: encoding == "xml" and made.lacks_namespace,
        NO_MODULE: encoding == "json" and made.lacks_module,
    }
    text = to_xml(made.tree, indent=True) if encoding == "xml" else to_json(made.tree) + "\n"
    return Text(text, [note for note, applies in notes.items() if applies])


def _inactive(row: Row, datastore: str) -> bool:
    """What <running> holds inactive, <system> may still supply."""
    return row.relation == "inactive" and (datastore == "running" or (datastore == "system" and row.intended is None))
