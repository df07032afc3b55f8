"""Which comings and goings in a partial <system> are only the effect of an edit of <running>.

Origin data shows a system node only while it is in use and not hidden. A wildcard matches only entries that exist.
"""

from collections.abc import Iterator

from yang.constraints import Validation
from yang.fingerprint import fingerprint
from yang.instance import step_of
from yang.paths import parse_path
from yang.secrets import Tokenizer
from yang.substitutes import BY_ORIGIN
from yang.tree import Tree, instances
from yang.values import POINTERS
from yang.view import View


def caused_by_edit(old: View, new: View, paths: set[str]) -> set[str]:
    """Those of the paths, each of a system node that only one view has, that the edit between the views explains."""
    before, after = old.running or {}, new.running or {}
    if not paths or fingerprint({"running": before}) == fingerprint({"running": after}):
        return set()
    ways = {path: set(_way_to(path)) for path in paths}
    wanted = set[str]().union(*ways.values())
    edited = set(_held(before, "", wanted, old.token)) ^ set(_held(after, "", wanted, new.token))
    edited |= (_referenced(old) ^ _referenced(new)) & paths
    return {path for path, way in ways.items() if way & edited or _may_follow_any_edit(new, path)}


def _way_to(path: str) -> Iterator[str]:
    above = ""
    for step in parse_path(path):
        yield (above := f"{above}/{step.text}")


def _held(tree: Tree, above: str, wanted: set[str], token: Tokenizer | None) -> Iterator[str]:
    for schema, key, node in instances(tree):
        if (path := f"{above}/{step_of(schema, key, token)}") in wanted:
            if not schema.structural:
                yield path
            if schema.interior:
                yield from _held(node, path, wanted, token)


def _referenced(view: View) -> set[str]:
    """The nodes that something points at or into, which is what brings a system profile into use."""
    links = Validation(view.schema, view.intended, True).links if view.schema else []
    targets = (link.target for link in links if link.kind in POINTERS)
    return {node.path(view.token) for target in targets for node in (target, *target.ancestors())}


def _may_follow_any_edit(view: View, path: str) -> bool:
    """Whether the node is in a choice, or has no model to tell its choices and references by."""
    node = view.schema.schema.find(path) if view.schema else None
    if node is None:
        return view.source == BY_ORIGIN
    while not node.cases and node.parent and node.parent.structural:
        node = node.parent
    return bool(node.cases)
