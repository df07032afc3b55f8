"""The <system> that a device would have: the donor's within the narrowing, and its own elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yang.instance import Instance
from yang.merge import own_flag, rivals, user_order
from yang.patterns import Cursor, Patterns
from yang.schema import SchemaNode
from yang.secrets import Tokenizer
from yang.tree import IMMUTABLE, Key, Tree, annotate, annotations, child, instances, put


class Narrowing(NamedTuple):
    """Path patterns. Each covers what it matches and all below."""

    include: Sequence[str] = ()  # if there are none, everything
    exclude: Sequence[str] = ()
    hardware: Sequence[str] = ()  # list entries that the donor may change, but neither add nor remove


class _Side(NamedTuple):
    """A node of one <system>, or None, and whether it is immutable there."""

    node: Any
    immutable: bool = False

    def child(self, schema: SchemaNode, key: Key | None) -> "_Side":
        node = child(self.node, schema, key)
        flag = own_flag((node,))
        return _Side(node, self.immutable if flag is None else flag)


class _At(NamedTuple):
    place: Instance  # its content is <running>'s
    own: _Side
    donor: _Side
    earlier: _Side | None  # the donor before its upgrade
    included: bool
    cursors: tuple[Cursor, ...]  # in the order of Narrowing


@dataclass
class Graft:
    """A partial <system> may hold more than is known of it, so what it lacks proves nothing."""

    narrowing: Narrowing
    token: Tokenizer | None = None
    own_is_partial: bool = False
    donor_is_partial: bool = False
    donor_has_flags: bool = True
    kept: list[str] = field(default_factory=list)  # hardware entries that only the device has
    left_out: list[str] = field(default_factory=list)  # and that only the donor has
    taken: int = 0  # how many nodes the narrowing let through

    def apply(self, root: SchemaNode, own: Tree, donor: Tree, running: Tree, earlier: Tree | None = None) -> Tree:
        """With `earlier`, only what differs between it and `donor` is taken. All trees are of one reading."""
        cursors = tuple(Patterns(patterns).root for patterns in self.narrowing)
        sides = _Side(own), _Side(donor), None if earlier is None else _Side(earlier)
        return self._children(
            _At(Instance(root, None, running, None), *sides, not self.narrowing.include, cursors), False
        )

    def _children(self, at: _At, immutable: bool) -> Tree:
        own, donor = at.own.node or {}, at.donor.node or {}
        result: Tree = {}
        for schema in {**own, **donor}:
            if not schema.config:
                continue
            keys = {**own.get(schema, {}), **donor.get(schema, {})} if schema.multiple else (None,)
            below = {key: self._below(at, schema, key) for key in keys}
            if schema.user_ordered:
                below = {key: below[key] for key in _order(at, schema, below)}
            for key, inner in below.items():
                if (node := self._node(inner, immutable)) is not None:
                    put(result, schema, key, node)
        for chosen in [schema for schema in result if schema.cases and schema not in own]:
            for loser in [schema for schema in result if schema not in donor and rivals(schema, chosen)]:
                del result[loser]
        return result

    def _below(self, at: _At, schema: SchemaNode, key: Key | None) -> _At:
        cursors = tuple(cursor.child(schema, key, self.token) for cursor in at.cursors)
        place = Instance(schema, key, child(at.place.content, schema, key), at.place)
        sides = at.own.child(schema, key), at.donor.child(schema, key), at.earlier and at.earlier.child(schema, key)
        return _At(place, *sides, at.included or bool(cursors[0].matched), cursors)

    def _node(self, at: _At, inherited: bool) -> Any:
        schema, own, donor = at.place.schema, at.own.node, at.donor.node
        if self._stays(at):
            return _flagged(own, at.own.immutable, inherited)
        self.taken += at.included
        immutable = self._flag(at, inherited)
        if not schema.interior:
            unchanged = at.earlier is not None and at.earlier.node == donor and not schema.is_key
            node = own if unchanged or (schema.is_key and donor is None) else donor
            return _flagged(node, immutable, inherited)
        if at.earlier and donor is None and not schema.structural:
            at = at._replace(earlier=None)  # the upgrade removed the entry, with whatever this device has in it
        content = self._children(at, immutable)
        model = donor if at.included else own
        if not any(not inner.is_key for inner in content) and (model is None or (schema.structural and model)):
            return None
        keys = {leaf: str(side[leaf]) for side in (own, donor) if side for leaf in schema.keys if leaf in side}
        notes = annotations(own if model is None else model)
        return _flagged(annotate(keys | content, notes), immutable, inherited)

    def _stays(self, at: _At) -> bool:
        """Whether the device keeps what it has here, or does not have, with all that is below."""
        include, exclude, hardware = at.cursors
        schema, own, donor = at.place.schema, at.own.node, at.donor.node
        if exclude.matched or not (at.included or (include.alive and schema.interior)):
            return True
        absent = own is None and not (self.own_is_partial and at.place.content is not None)
        if hardware.matched and schema.multiple and (absent or donor is None):
            (self.left_out if absent else self.kept).append(at.place.path(self.token))
            return True
        if donor is None:
            return self.donor_is_partial or (at.earlier is not None and at.earlier.node is None)
        return absent and not schema.structural and at.earlier is not None and at.earlier.node is not None

    def _flag(self, at: _At, inherited: bool) -> bool:
        known = at.included and self.donor_has_flags and at.donor.node is not None
        if at.own.node is None:
            return at.donor.immutable if known else inherited
        if at.earlier and at.earlier.node is not None and at.earlier.immutable == at.donor.immutable:
            return at.own.immutable
        return at.donor.immutable if known else at.own.immutable


def _order(at: _At, schema: SchemaNode, below: dict[Any, _At]) -> list[Key]:
    """The donor's order counts only if it decides about all the entries that both have."""
    own, donor = ((side.node or {}).get(schema, {}) for side in (at.own, at.donor))
    decides = all(below[key].included and not below[key].cursors[1].matched for key in own if key in donor)
    if at.earlier:
        earlier = (at.earlier.node or {}).get(schema, {})
        decides &= [key for key in earlier if key in donor] != [key for key in donor if key in earlier]
    return user_order(own, donor) if decides else user_order(donor, own)


def _flagged(node: Any, immutable: bool, inherited: bool) -> Any:
    """The node, with a flag if it would otherwise inherit the wrong one from its new parent."""
    flag = own_flag((node,))
    if node is None or (inherited if flag is None else flag) == immutable:
        return node
    return annotate(node, {IMMUTABLE: str(immutable).lower()})


def with_flags(system: Tree, reported: Sequence[Tree]) -> Tree:
    """<system>, with the immutable flags that only the other read-only datastores carry."""
    if not reported:
        return system
    result: Tree = {}
    for schema, key, node in instances(system):
        others = [twin for tree in reported if (twin := child(tree, schema, key)) is not None]
        flag = own_flag((node, *others))
        node = with_flags(node, others) if schema.interior else node
        put(result, schema, key, node if flag is None else annotate(node, {IMMUTABLE: str(flag).lower()}))
    flagged: Tree = annotate(result, annotations(system))
    return flagged
