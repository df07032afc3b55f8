"""The datastores of one device, aligned node by node."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from operator import attrgetter
from typing import Any

from yang import defaults
from yang.infer import LITERAL
from yang.instance import step_of
from yang.merge import merge, own_flag
from yang.paths import natural
from yang.reading import without_gc
from yang.rows import Row
from yang.schema import SchemaNode
from yang.secret_nodes import holds_secrets
from yang.secret_text import redact, replace_known
from yang.secrets import MASK, Tokenizer, is_secret, masked, masked_key, secrets_in
from yang.substitutes import BASELINES, DATASTORE, NONE, Substitute, ignores_system
from yang.transform import is_inactive, transform
from yang.tree import (
    DATASTORES,
    IMMUTABLE,
    INVALID,
    LAST_SEEN,
    ORIGIN,
    REASON,
    STATUS,
    TEMPLATE,
    Key,
    Tree,
    annotation_names,
    annotations,
    child,
    is_implied,
)

# Given what system and running hold at a node, whether the node or anything below it can be of interest.
Prune = Callable[[Any, Any], bool]


def _disagree(system: Any, running: Any) -> bool:
    """Whether the two give a leaf different values, here or below."""
    if system is None or running is None or system == running:
        return False
    if isinstance(system, str):
        return True
    for name, theirs in system.items():
        ours = running.get(name, theirs)
        if ours != theirs and _disagree(theirs, ours):
            return True
    return False


_PRUNES: dict[str, Prune] = {
    "override": _disagree,
    "copy": lambda system, running: system is not None and running is not None,
    "shared": lambda system, running: system is not None and running is not None,
    "system": lambda system, running: system is not None,
    "displaced": lambda system, running: system is not None,
    "client": lambda system, running: running is not None,
    "addition": lambda system, running: running is not None,
}
_VALUES = ("system", "running", "intended", "operational", "reported")
_INHERITED = ("blocked", "failed", "applying", "overridden")
_ABSENT: dict[Any, Any] = {}
_position = attrgetter("position")


class View:
    """`trees` are the datastores that were read, by name. `token` masks secrets; without it they are shown.

    `substitute` takes the place of <system>, among `trees` too.
    """

    def __init__(
        self,
        trees: Mapping[str, Tree],
        advertises_immutability: bool = False,
        token: Tokenizer | None = None,
        with_defaults: bool = False,
        substitute: Substitute | None = None,
    ) -> None:
        stand_in = substitute or Substitute(DATASTORE if "system" in trees else NONE, trees.get("system"))
        self.source = stand_in.source
        self.baseline = self.source in BASELINES  # then `system` is only compared with <running>
        self.ignores_system = ignores_system(trees, self.source)
        trees = {name: tree for name, tree in trees.items() if name in DATASTORES and name != "system"}
        self.trees = trees = trees if stand_in.system is None else {"system": stand_in.system, **trees}
        self.token = token
        self._quotable: dict[tuple[str, str], str] = {}
        # The root of the schema, unless there is no data at all.
        self.schema = next((node.parent for tree in trees.values() for node in tree), None)
        found = {name: annotation_names(tree) for name, tree in trees.items()}
        self.annotated = any(found.values())
        carried = found | {"system": set()} if self.baseline else found  # a baseline speaks of another device or time
        # Flags in <running> came from a client, and count for nothing (immutable-flag section 4.1).
        self.flagged = [name for name in trees if name != "running" and IMMUTABLE in carried[name]]
        self.knows_immutability = advertises_immutability or bool(self.flagged)
        self.reports_status = any(STATUS in names for names in carried.values())
        reported = [trees[name] for name in ("intended", "operational") if name in self.flagged]
        with without_gc():
            transformed = transform(trees, found)
            self.system, self.running = transformed.get("system"), transformed.get("running")
            if stand_in.running is not None:
                self.running = stand_in.running
            supplied = {} if self.baseline else self.system or {}
            self.intended = stand_in.intended or merge(supplied, self.running or {}, reported)
            self.root = Place(self)
            if with_defaults and self.schema:
                self.root.intended = defaults.with_defaults(self.intended, self.schema)

    def rows(self, only: str | None = None) -> Iterator[tuple[str, Row]]:
        """Each row with its path, in tree order; or only those of one relation."""
        for place in self.root.descendants(_PRUNES.get(only or "")):
            if only is None or place.relation == only:
                yield place.path, place.row()

    def quotable(self, words: str, about: str) -> str:
        """What the device says about the node at a schema path, with any secret that it quotes masked."""
        if (token := self.token) is None:
            return words
        if (words, about) not in self._quotable:  # a whole subtree inherits one reason
            known = replace_known(words, self._secrets, lambda secret: MASK + token(secret))
            self._quotable[words, about] = redact(known, about)
        return self._quotable[words, about]

    @cached_property
    def _secrets(self) -> set[str]:
        return set(secrets_in(self.trees.values()))


class Place:
    """One node, with what each datastore holds there. Places are made on the way down and not kept."""

    __slots__ = (
        "_path",
        "below_system",
        "immutable",
        "immutable_from",
        "intended",
        "key",
        "operational",
        "parent",
        "relation",
        "reported",
        "reported_origin",
        "running",
        "schema",
        "stored",
        "system",
        "view",
    )

    schema: SchemaNode
    key: Key | None
    parent: "Place"
    relation: str

    def __init__(self, view: View) -> None:
        """The root."""
        self.view = view
        self.system: Any = view.system
        self.running: Any = view.running
        # System and running before their transformations; None where those changed nothing from here down.
        self.stored = self._differing(view.trees.get("system"), view.trees.get("running"))
        self.intended: Any = view.intended
        self.reported: Any = view.trees.get("intended")
        self.operational: Any = view.trees.get("operational")
        self.immutable = False if view.knows_immutability else None
        self.immutable_from: int | None = None
        self.reported_origin: str | None = None
        self.below_system = False  # at or below a list entry or presence container of system
        self._path: str | None = ""

    def descendants(self, prune: Prune | None = None) -> Iterator["Place"]:
        pending = [self.children(prune)]
        while pending:
            for place in pending[-1]:
                yield place
                if place.schema.interior:
                    pending.append(place.children(prune))
                    break
            else:
                pending.pop()

    def children(self, prune: Prune | None = None) -> Iterator["Place"]:
        """In schema order. Entries keep the order of <intended> where it matters, and are sorted where it does not."""
        system, running, intended = self.system or _ABSENT, self.running or _ABSENT, self.intended or _ABSENT
        reported, operational = self.reported or _ABSENT, self.operational or _ABSENT
        stored = [tree for tree in self.stored if tree] if self.stored else ()
        everything = {**system, **running, **intended, **reported, **operational}
        for tree in stored:
            everything.update(tree)
        for schema in sorted(everything, key=_position):
            s, r = system.get(schema), running.get(schema)
            if prune and not prune(s, r):
                continue
            i, d, o = intended.get(schema), reported.get(schema), operational.get(schema)
            if not schema.multiple:
                yield self._child(schema, None, s, r, i, d, o)
                continue
            s, r, i, d, o = s or _ABSENT, r or _ABSENT, i or _ABSENT, d or _ABSENT, o or _ABSENT
            everyone = {**i, **r, **s, **d, **o}
            for tree in stored:
                everyone.update(tree.get(schema, ()))
            keys = [key for key in everyone if prune(s.get(key), r.get(key))] if prune else list(everyone)
            if len(keys) > 1 and not schema.user_ordered:
                keys.sort(key=_order(schema, self.view.token))
            for key in keys:
                yield self._child(schema, key, s.get(key), r.get(key), i.get(key), d.get(key), o.get(key))

    def child(self, schema: SchemaNode, key: Key | None) -> "Place | None":
        """One child, without the cost of its siblings. None if no datastore holds it."""
        trees = (self.system, self.running, self.intended, self.reported, self.operational, *(self.stored or ()))
        held = [child(tree, schema, key) for tree in trees]
        return self._child(schema, key, *held[:5]) if any(node is not None for node in held) else None

    def _child(
        self, schema: SchemaNode, key: Key | None, system: Any, running: Any, intended: Any, reported: Any, applied: Any
    ) -> "Place":
        place = object.__new__(Place)
        place.view, place.parent, place.schema, place.key, place._path = self.view, self, schema, key, None
        place.system, place.running, place.intended = system, running, intended
        place.reported, place.operational = reported, applied
        place.below_system = self.below_system or (system is not None and not schema.structural)
        place.reported_origin = None if applied is None else annotations(applied).get(ORIGIN, self.reported_origin)
        place.stored = self.stored and place._differing(*(child(tree, schema, key) for tree in self.stored))
        if place.stored and running is None and (removed := _removal(schema, *place.stored, system)):
            place.relation = removed
        elif running is None and system is None:
            place.relation = "device" if intended is None else "default"
        elif running is None:
            place.relation = "displaced" if intended is None and not self.view.baseline else "system"
        elif system is None:
            place.relation = "addition" if self.below_system else "client"
        elif schema.interior or (schema.is_key and system == running):
            place.relation = "shared"
        else:
            place.relation = "copy" if system == running else "override"
        place.immutable, place.immutable_from = self.immutable, None
        if self.view.flagged:
            place._read_flag()
        return place

    def _differing(self, system: Any, running: Any) -> tuple[Any, Any] | None:
        return None if system is self.system and running is self.running else (system, running)

    def _read_flag(self) -> None:
        """Immutability is inherited until it is set again (immutable-flag section 6)."""
        flagged = self.view.flagged
        holders = (
            self.supplied,
            self.reported if "intended" in flagged else None,
            self.operational if "operational" in flagged else None,
        )
        own = own_flag(holders)
        if own is not None:
            self.immutable, self.immutable_from = own, 0
        elif holders == (None, None, None):
            self.immutable = False  # only what the device supplies can be immutable (section 3)
        elif self.parent.immutable_from is not None:
            self.immutable_from = self.parent.immutable_from + 1

    @property
    def supplied(self) -> Any:
        """What the system puts into <intended> here."""
        return None if self.view.baseline else self.system

    @property
    def origin(self) -> str | None:
        """The origin that the merge gives (system-config section 1.3)."""
        if self.intended is None:
            return None
        if self.running is None and self.supplied is None:
            return "default"
        if self.running is None or (self.relation == "override" and self.immutable and not self.view.baseline):
            return "system"
        return "intended"

    @property
    def status(self) -> str | None:
        return self._status()[0]

    @property
    def reason(self) -> str | None:
        return self._status()[1]

    def _status(self) -> tuple[str | None, str | None, bool]:
        """The status, its reason, and whether it was derived rather than reported (opstate-metadata section 2.3)."""
        view = self.view
        if not self.schema.config:
            return None, None, False
        derived = self._derived_status() if "operational" in view.trees else None
        if not view.reports_status:
            return derived, None, derived is not None
        place = self
        while place is not view.root:
            for node in (place.operational, place.reported, place.running, place.supplied):
                notes = annotations(node)
                # What is below a node that is not in effect is not in effect either, and for the same reason.
                if STATUS in notes and (place is self or notes[STATUS] in _INHERITED):
                    reason = notes.get(REASON)
                    return notes[STATUS], reason and view.quotable(reason, place.schema.path), False
            if self.operational is not None:
                break
            place = place.parent
        if derived is None and "operational" not in view.trees and None not in (self.running, self.intended):
            return "applied", None, False  # a device that annotates may leave out `applied` (section 2.1.1)
        return derived, None, derived is not None

    def _derived_status(self) -> str | None:
        if self.intended is None:
            return None if self.operational is None else "system-controlled"
        if self.operational is not None:
            return "applied" if self.schema.interior or self.operational == self.intended else "applied-deviation"
        # A device may leave out empty containers and values that equal their default.
        if self.parent._in_effect() and defaults.only_defaults(self.schema, self.intended):
            return "applied"
        return "not-applied"

    def _in_effect(self) -> bool:
        return self.operational is not None or (self.schema.structural and self.parent._in_effect())

    @property
    def template(self) -> str | None:
        """The template that the node came from."""
        side = 0 if self.running is None else 1
        place = self
        while place is not self.view.root and place.stored:
            if name := annotations((place.system, place.running)[side]).get(TEMPLATE):
                return name
            if place.stored[side] is not None:
                break
            place = place.parent
        return None

    @property
    def path(self) -> str:
        if self._path is None:
            self._path = f"{self.parent.path}/{step_of(self.schema, self.key, self.view.token)}"
        return self._path

    def orders(self, listed: Mapping[SchemaNode, Mapping[Any, str]]) -> dict[str, list[str]]:
        """Given the steps of entries by key, as `children` lists them: the datastores that have another order."""
        held = (*(self.stored or (self.system, self.running)), self.intended, self.operational, self.reported)
        orders: dict[str, list[str]] = {}
        for name, tree in zip(_VALUES, held, strict=True):
            for schema, steps in listed.items():
                entries = (tree or _ABSENT).get(schema, _ABSENT)
                if list(entries) != [key for key in steps if key in entries]:
                    orders.setdefault(name, []).extend(steps[key] for key in entries)
        return orders

    def row(self) -> Row:
        schema, view = self.schema, self.view
        system, running = self.stored or (self.system, self.running)
        step = step_of(schema, self.key, view.token)
        secret = MASK in step
        values: list[Any] = []
        last = None
        for node in (system, running, self.intended, self.operational, self.reported):
            if node is None:
                values.append(None)
            elif schema.interior:
                values.append(True)
            else:
                values.append(value := str(node))  # without its annotations
                if value != last:
                    last, secret = value, secret or is_secret(schema, value)
        row = Row(step, schema.kind, self.relation, *values)
        if secret and view.token:
            self._mask(row, view.token)
        if view.annotated or self.stored:
            row.invalid = annotations(self.running).get(INVALID) or annotations(self.system).get(INVALID)
            row.last_seen = annotations(self.system).get(LAST_SEEN)
        row.baseline = view.baseline
        row.origin = self.reported_origin or self.origin
        row.immutable, row.immutable_from = self.immutable, self.immutable_from
        row.modelled, row.config, row.is_key = schema.modelled, schema.config, schema.is_key
        row.presence = row.kind == "container" and not schema.structural
        if not schema.modelled:
            row.inferred = schema.multiple or schema.is_key
            row.literal = not schema.interior and schema.spec.type_name == LITERAL
            if schema.parent and schema.namespace not in ("", schema.parent.namespace):
                row.namespace = schema.namespace
        if view.reports_status or "operational" in view.trees:
            row.status, row.reason, row.status_derived = self._status()
        if self.stored:
            row.template = self.template
            row.inactive_in = tuple(name for name, node in zip(_VALUES, self.stored, strict=False) if is_inactive(node))
        if schema.user_ordered:
            row.ordered = schema.order_matters
        return row

    def _mask(self, row: Row, token: Tokenizer) -> None:
        """Move the secrets among a row's values to `clear`, and its real step too if that was masked."""
        clear = {}
        for name in _VALUES:
            value = getattr(row, name)
            if isinstance(value, str) and (shown := masked(self.schema, value, token)) != value:
                clear[name] = value
                setattr(row, name, shown)
        if (step := step_of(self.schema, self.key, None)) != row.step:
            clear["step"] = step
        if clear:
            row.secret, row.clear = True, clear


def _removal(schema: SchemaNode, stored_system: Any, stored_running: Any, system: Any) -> str | None:
    """The relation of a node, if a transformation is why running, or both, no longer hold it."""
    if stored_running is not None and is_implied(schema, stored_running):
        return "default" if system is None else None
    return "inactive" if stored_running is not None or (stored_system is not None and system is None) else None


def _order(schema: SchemaNode, token: Tokenizer | None) -> Callable[[Key], str]:
    """Secret keys are sorted by their masks, or an entry's place among known ones would narrow a guess."""
    if token and any(map(holds_secrets, schema.keys if schema.interior else (schema,))):
        return lambda key: _sort_key(masked_key(schema, key, token))
    return _sort_key


def _sort_key(key: Key) -> str:
    return natural("\0".join(map(str, key)))
