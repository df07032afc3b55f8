"""Changes as a YANG Patch (RFC 8072) with the source values that RFC 9144 adds, encoded as JSON (RFC 7951)."""

from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

from yang.diff import ADDED, CHANGED, MOVED, REMOVED, Change, Node, Pair

OUTPUT = "ietf-nmda-compare:output"
NO_MATCHES = {OUTPUT: {"no-matches": [None]}}


def differences(changes: Iterable[Change], patch_id: str, comment: str, reveal: bool = False) -> dict[str, Any]:
    """The output of the `compare` operation: the edits that make the old datastore into the new one."""
    # Removals go first, since a node of another case of a choice would take their targets away.
    ordered = sorted(_addressable(changes), key=lambda change: change.change != REMOVED)
    edits = [{"edit-id": str(number), **_edit(change, reveal)} for number, change in enumerate(ordered, 1)]
    patch = {"patch-id": patch_id, "comment": comment} | ({"edit": edits} if edits else {})
    return {OUTPUT: {"differences": {"yang-patch": patch}}}


def _addressable(changes: Iterable[Change]) -> list[Change]:
    """A target cannot name an entry by its position, so the node that holds such an entry is replaced whole."""
    changes = [change for change in changes if change.change != CHANGED or _values_differ(change.trail[-1])]
    holders = {trail[-1] for change in changes if (trail := _above_position(change.trail))}
    result, replaced = [], set()
    for change in changes:
        depth = next((depth for depth, pair in enumerate(change.trail, 1) if pair in holders), None)
        if depth is None or depth == len(change.trail):
            result.append(change)
        elif (holder := change.trail[depth - 1]) not in replaced:
            replaced.add(holder)
            kind = CHANGED if holder.old and holder.new else change.change
            result.append(Change(kind, change.trail[:depth]))
    return result


def _values_differ(pair: Pair) -> bool:
    """A patch has no edit for a node that was only activated or deactivated."""
    return pair.old is not None and pair.new is not None and not pair.old.same_value(pair.new)


def _above_position(trail: tuple[Pair, ...]) -> tuple[Pair, ...]:
    for depth, pair in enumerate(trail[1:], 1):
        if any(node and node.parsed().position for node in pair):
            return trail[:depth]
    return ()


def _edit(change: Change, reveal: bool) -> dict[str, Any]:
    old, new = change.trail[-1]
    parent = "".join(_segment(pair, reveal) for pair in change.trail[1:-1])
    target = parent + _segment(change.trail[-1], reveal) if len(change.trail) > 1 else "/"
    operation = {ADDED: "create", REMOVED: "delete", CHANGED: "replace", MOVED: "move"}[change.change]
    if change.change == ADDED and change.node.position:
        operation = "insert"
    edit: dict[str, Any] = {"operation": operation, "target": target}
    if operation in ("insert", "move"):
        edit["where"] = "after" if change.follows else "first"
        if change.follows:
            edit["point"] = parent + _segment(Pair(None, change.follows), reveal)
    for member, node in (("value", new), ("source-value", old)):
        if node and operation != "move":
            edit[member] = _value(node, change.trail[1:-1], reveal) if len(change.trail) > 1 else _content(node, reveal)
    return edit


def _segment(pair: Pair, reveal: bool) -> str:
    """One step of a resource path (RFC 8040 section 3.5.3)."""
    node = pair.old if pair.old and pair.old.step == pair.step() else pair.node
    keys = ",".join(quote(value, safe="", errors="surrogatepass") for _, value in node.parsed(reveal).keys)
    return f"/{_member(node)}" + (f"={keys}" if node.kind in ("list", "leaf-list") else "")


def _member(node: Node) -> str:
    return node.step.partition("[")[0]


def _value(node: Node, above: Sequence[Pair], reveal: bool) -> dict[str, Any]:
    """The one member of a value is at the top of its object, so it names its module."""
    modules = (one.parsed().module for one in (node, *(pair.node for pair in reversed(above))))
    module, name = next(filter(None, modules), None), node.parsed().name
    content = _content(node, reveal)
    return {f"{module}:{name}" if module else name: [content] if node.kind in ("list", "leaf-list") else content}


def _content(node: Node, reveal: bool) -> Any:
    if node.value is not None:
        return node.encoded(reveal)
    members: dict[str, Any] = {}
    names: dict[tuple[str, str], str] = {}
    for child in node.children():
        many = child.kind in ("list", "leaf-list")
        which = _member(child) if many else child.step, child.kind
        if which not in names:
            names[which] = _member(child)
            while names[which] in members:  # unmodelled namesakes, told apart as in `encode`
                names[which] += "_"
        if many:
            members.setdefault(names[which], []).append(_content(child, reveal))
        else:
            members[names[which]] = _content(child, reveal)
    return members
