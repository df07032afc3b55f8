"""<running> merged over <system> (system-config section 4), with immutable nodes kept (immutable-flag section 5).

The drafts leave most of the merge open; docs/concepts.md gives the rules that are followed here.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from yang.schema import SchemaNode
from yang.tree import IMMUTABLE, Key, Tree, annotations, child


def merge(system: Tree, running: Tree, reported: Sequence[Tree] = ()) -> Tree:
    """<intended>. `reported` are the device's other read-only datastores, where they carry immutable flags."""
    return _merge(system, running, reported, False)


def own_flag(holders: Iterable[Any]) -> bool | None:
    """The immutable flag that is set on a node itself, in the first read-only datastore that sets one."""
    for node in holders:
        if flag := annotations(node).get(IMMUTABLE):
            return flag in ("true", "1")
    return None


def rivals(one: SchemaNode, other: SchemaNode) -> bool:
    """Whether two siblings belong to different cases of a choice."""
    return any(a[0] == b[0] and a[1] != b[1] for a, b in zip(one.cases, other.cases, strict=False))


def _flag(node: Any, reported: Sequence[Any], inherited: bool) -> bool:
    if not reported and type(node) in (str, dict):
        return inherited
    own = own_flag((node, *reported))
    return inherited if own is None else own


def _below(reported: Sequence[Tree], schema: SchemaNode, key: Key | None) -> Sequence[Any]:
    return [node for tree in reported if (node := child(tree, schema, key)) is not None] if reported else ()


def _merge(system: Tree, running: Tree, reported: Sequence[Tree], immutable: bool) -> Tree:
    result = dict(system)
    unflagged = not (immutable or reported)
    for schema, ours in running.items():
        theirs = system.get(schema)
        if unflagged and type(theirs) is str:  # the commonest case: a leaf that nothing makes immutable
            result[schema] = ours
            continue
        if schema.cases and theirs is None and not _displace(result, system, schema, ours, reported, immutable):
            continue
        if schema.multiple:
            if entries := _merge_entries(schema, theirs or {}, ours, reported, immutable):
                result[schema] = entries
        elif theirs is not None:
            result[schema] = _merge_node(schema, theirs, ours, _below(reported, schema, None), immutable)
        elif not immutable or _below(reported, schema, None):
            result[schema] = ours
    return result


def _merge_node(schema: SchemaNode, theirs: Any, ours: Any, reported: Sequence[Any], inherited: bool) -> Any:
    immutable = _flag(theirs, reported, inherited)
    if schema.interior:
        return _merge(theirs, ours, reported, immutable)
    return theirs if immutable else ours


def _displace(result: Tree, system: Tree, chosen: SchemaNode, ours: Any, reported: Sequence[Tree], fixed: bool) -> bool:
    """Remove system's nodes of the other cases. False if running's case cannot come in."""
    losers = [schema for schema in system if schema.cases and rivals(schema, chosen)]
    if not losers:
        return True
    if fixed or (chosen.structural and not ours):
        return False
    if any(_holds_immutable(schema, system[schema], reported) for schema in losers):
        return False
    for schema in losers:
        result.pop(schema, None)
    return True


def _holds_immutable(schema: SchemaNode, content: Any, reported: Sequence[Tree]) -> bool:
    for key, node in content.items() if schema.multiple else [(None, content)]:
        others = _below(reported, schema, key)
        if _flag(node, others, False):
            return True
        if schema.interior and any(_holds_immutable(inner, node[inner], others) for inner in node):
            return True
    return False


def _merge_entries(
    schema: SchemaNode, theirs: dict[Key, Any], ours: dict[Key, Any], reported: Sequence[Tree], immutable: bool
) -> dict[Key, Any]:
    """A list as a whole is as immutable as its parent: then nothing is added and the order stays (section 5.4)."""
    if not theirs and not immutable:
        return ours
    merged = dict(theirs)
    for key, entry in ours.items():
        if key in theirs:
            merged[key] = _merge_node(schema, theirs[key], entry, _below(reported, schema, key), immutable)
        elif not immutable or _below(reported, schema, key):
            merged[key] = entry
    if schema.user_ordered and not immutable:
        return {key: merged[key] for key in user_order(theirs, ours)}
    return merged


def user_order(theirs: dict[Key, Any], ours: dict[Key, Any]) -> list[Key]:
    """Running's order, with each entry of system alone after the one that it followed there."""
    followers: dict[Key | None, list[Key]] = {}
    anchor = None
    for key in theirs:
        if key in ours:
            anchor = key
        else:
            followers.setdefault(anchor, []).append(key)
    order = followers.get(None, [])
    for key in ours:
        order.append(key)
        order += followers.get(key, ())
    return order
