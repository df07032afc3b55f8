"""Turns selected nodes into those of a reply: masked, and with the annotations that were asked for and no others."""

from dataclasses import dataclass
from typing import Any

from yang.apply_status import STATUSES_IN, status_notes
from yang.restconf.parameters import Parameters
from yang.schema import SchemaNode
from yang.secrets import Tokenizer, masked_to_fit
from yang.selection import with_keys
from yang.tree import DEFAULT, IMMUTABLE, ORIGIN, REASON, STATUS, Key, Tree, annotate, annotations, instances, put
from yang.view import Place

SERVED = (ORIGIN, IMMUTABLE, STATUS, REASON, DEFAULT)
DERIVED = "Derived by Datastore Explorer: the node is missing from <operational>. The cause is unknown."

# What stands for a status that a datastore may not have. Any other such status is left out.
_STAND_INS = {("intended", "system-controlled"): "applied", ("operational", "blocked"): "failed"}


@dataclass(frozen=True)
class Annotator:
    datastore: str
    asked: Parameters
    token: Tokenizer | None

    def children(self, tree: Tree, place: Place | None, above: dict[str, str], top: bool = False) -> Tree:
        """`above` has the origin and flag that a reader would take these nodes to inherit. None of `top` is trimmed."""
        result: Tree = {}
        for schema, key, node in instances(tree):
            here = self.below(place, schema, key)
            inherited = self._inherited(here, above)
            notes = {name: value for name, value in inherited.items() if above.get(name) != value}
            if here and self.asked.applied:
                notes |= self._status_notes(here)
            if schema.interior:
                shown: Any = self.children(node, here, inherited)
            else:
                shown = masked_to_fit(schema, node, self.token) if self.token else node
                if self.asked.defaults == "trim" and not top and _equals_default(schema, shown, tree):
                    continue
                if self.asked.defaults == "report-all-tagged" and self._is_default(schema, shown, node, tree):
                    notes[DEFAULT] = "true"
                # What the reader noted about the value is needed to write it.
                own = {name: value for name, value in annotations(shown).items() if name not in SERVED}
                shown, notes = str(shown), own | notes
            put(result, schema, key, annotate(shown, notes))
        return result

    def differing(self, tree: Tree, place: Place | None) -> Tree:
        """The nodes not known to be applied, with their ancestors and keys (opstate-metadata section 2.1.3)."""
        result: Tree = {}
        for schema, key, node in instances(tree):
            if not schema.config or (here := self.below(place, schema, key)) is None:
                continue
            status = self._status(here)
            differs = status != "applied" if status else "operational" not in here.view.trees
            inner = self.differing(node, here) if schema.interior else None
            if differs or inner:
                put(result, schema, key, with_keys(inner or {}, node) if schema.interior else node)
        return result

    def below(self, place: Place | None, schema: SchemaNode, key: Key | None) -> Place | None:
        """The place of a child, where an annotation needs it. A default that was filled in has none."""
        asked = self.asked
        wanted = asked.with_origin or asked.with_immutability or asked.applied
        return place.child(schema, key) if place and wanted and schema.config else None

    def _inherited(self, place: Place | None, above: dict[str, str]) -> dict[str, str]:
        notes = dict(above)
        if place and self.asked.with_origin:
            notes[ORIGIN] = place.reported_origin or place.origin or "unknown"  # RFC 8342 section 5.3.4
        if place and self.asked.with_immutability and place.immutable is not None:
            notes[IMMUTABLE] = str(place.immutable).lower()
        return notes

    def _status(self, place: Place) -> str | None:
        datastore = "running" if self.datastore == "data" else self.datastore
        status = "failed" if place.status == "not-applied" else place.status
        if status is None or not any(status in known for known in STATUSES_IN.values()):  # a device may send anything
            return None
        if datastore == "running" and place.relation == "override" and place.immutable:
            return "overridden"  # the row's status is that of the system's value, which stayed
        return status if status in STATUSES_IN[datastore] else _STAND_INS.get((datastore, status))

    def _status_notes(self, place: Place) -> dict[str, str]:
        reason = DERIVED if place.status == "not-applied" else place.reason
        return status_notes(self._status(place), reason, self.asked.applied)

    def _is_default(self, schema: SchemaNode, shown: str, node: str, parent: Tree) -> bool:
        """In <operational> the value decides (RFC 8527 section 3.2.1); elsewhere, that nobody set it (RFC 6243)."""
        if self.datastore == "operational":
            return _equals_default(schema, shown, parent)
        return annotations(node).get(DEFAULT) in ("true", "1")


def _equals_default(schema: SchemaNode, shown: str, parent: Tree) -> bool:
    """Judged by the value as shown, or trimming would tell that a secret is still the default one."""
    if schema.is_key or shown not in schema.spec.defaults:
        return False
    return not schema.multiple or sorted(parent[schema].values()) == sorted(schema.spec.defaults)
