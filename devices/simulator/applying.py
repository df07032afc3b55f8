"""How a simulated device gets from <system> and <running> to <operational> (RFC 8342 section 5.3)."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from yang.defaults import with_defaults
from yang.merge import merge
from yang.schema import Schema, SchemaNode
from yang.selection import rebuild
from yang.tree import DEFAULT, IMMUTABLE, ORIGIN, Key, Tree, annotate, annotations, child, instances

# Lists whose entries work without being referred to, although models do refer to them.
RESOURCES = ("interface", "component")

Reference = tuple[SchemaNode, str]  # a leafref's target, and its value


def combine(system: Tree, running: Tree) -> Tree:
    """The merged configuration, annotated with origins and with the system's immutable flags."""
    return _label(merge(system, running), system, running, "")


def with_hardware(combined: Tree, system: Tree, schema: Schema) -> Tree:
    """The configuration that is not for absent hardware."""
    return _without(combined, set(_absent_ports(combined, system)), _leafref_targets(schema))


def apply(present: Tree, schema: Schema) -> Tree:
    """The configuration in use, of that whose hardware is present: no system profile that nothing refers to."""
    targets = _leafref_targets(schema)
    profiles = {leaf for leaf in targets.values() if leaf.is_key and leaf.parent and leaf.parent.name not in RESOURCES}
    unused = set(_system_values(present, profiles, "")) - set(_references(present, targets))
    return _label_defaults(with_defaults(_without(present, unused, {}), schema.root))


def _label(merged: Tree, system: Tree | None, running: Tree | None, inherited: str) -> Tree:
    def labelled(schema: SchemaNode, key: Key | None, node: Any) -> Any:
        theirs, ours = child(system, schema, key), child(running, schema, key)
        # System-config section 1.3: a copy has origin intended too. An override that was refused does not.
        origin = "intended" if ours is not None and (schema.interior or ours == node) else "system"
        # Immutable-flag section 4.1: flags from a client are ignored.
        notes = {name: value for name, value in annotations(node).items() if name not in (ORIGIN, IMMUTABLE)}
        if flag := annotations(theirs).get(IMMUTABLE):
            notes[IMMUTABLE] = flag
        if origin != inherited:
            notes[ORIGIN] = origin
        return annotate(_label(dict(node), theirs, ours, origin) if schema.interior else str(node), notes)

    return rebuild(merged, labelled)


def _label_defaults(tree: Tree) -> Tree:
    """A default in use has an origin of its own (RFC 8342 section 5.3.4)."""

    def labelled(schema: SchemaNode, _: Key | None, node: Any) -> Any:
        if schema.interior:
            return _label_defaults(node)
        return annotate(str(node), {ORIGIN: "default"}) if DEFAULT in annotations(node) else node

    return rebuild(tree, labelled)


def _absent_ports(combined: Tree, system: Tree) -> Iterator[Reference]:
    """Ethernet or untyped interfaces that the system did not create, on a device whose system creates interfaces."""
    for top, _, provided in instances(system):
        if top.name != "interfaces" or top.kind != "container":
            continue
        for schema, key, entry in instances(combined[top]):
            if schema.name == "interface" and schema.keys and schema in provided and key not in provided[schema]:
                kind = next((value for leaf, value in entry.items() if leaf.name == "type"), "ethernet")
                if "ethernet" in str(kind).lower():
                    yield schema.keys[0], entry.get(schema.keys[0])


def _without(tree: Tree, gone: set[Reference], targets: dict[SchemaNode, SchemaNode]) -> Tree:
    """Leave out the list entries that have one of these keys, or a key that refers to one."""

    def kept(schema: SchemaNode, _: Key | None, node: Any) -> Any:
        if not schema.interior:
            return node
        if any((targets.get(leaf, leaf), node.get(leaf)) in gone for leaf in schema.keys):
            return None
        inner = _without(node, gone, targets)
        return None if schema.structural and node and not inner else inner

    return rebuild(tree, kept) if gone else tree


def _system_values(tree: Tree, leaves: set[SchemaNode], inherited: str) -> Iterator[Reference]:
    for schema, _, node in instances(tree):
        origin = annotations(node).get(ORIGIN, inherited)
        if schema.interior:
            yield from _system_values(node, leaves, origin)
        elif schema in leaves and origin == "system":
            yield schema, node


def _references(tree: Tree, targets: dict[SchemaNode, SchemaNode]) -> Iterator[Reference]:
    for schema, _, node in instances(tree):
        if schema.interior:
            yield from _references(node, targets)
        elif schema in targets:
            yield targets[schema], node


@lru_cache(maxsize=16)
def _leafref_targets(schema: Schema) -> dict[SchemaNode, SchemaNode]:
    """For each leafref in configuration, the schema node that it points at."""
    targets = {}
    waiting = [schema.root]
    while waiting:
        node = waiting.pop()
        waiting += [inner for inner in node.children if inner.config]
        if (path := node.type.spec.path) and (target := node.follow(path)):
            targets[node] = target
    return targets
