"""What became of a simulated device's configuration, and how it says so (opstate-metadata section 2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from yang.apply_status import NOT_IN_EFFECT, STATUSES_IN, status_notes
from yang.instance import step_of
from yang.schema import SchemaNode
from yang.selection import rebuild, with_keys
from yang.tree import ORIGIN, REASON, STATUS, Key, Tree, annotate, annotations, child


class Outcome(NamedTuple):
    """A node's cfg-status. `value` is what a leaf holds in <operational>, if that is not the intended value."""

    status: str
    reason: str = ""
    value: str | None = None


Outcomes = Mapping[str, Outcome]  # by instance path

_NO_HARDWARE = Outcome("blocked", "The hardware for this port is not present.")


def in_effect(tree: Tree, staged: Outcomes, above: str = "") -> Tree:
    """Applied configuration, with the staged outcomes taken into account."""

    def changed(schema: SchemaNode, key: Key | None, node: Any) -> Any:
        path = f"{above}/{step_of(schema, key, None)}"
        if outcome := staged.get(path):
            if outcome.value is not None and not schema.interior:
                return annotate(outcome.value, annotations(node))
            if outcome.status in NOT_IN_EFFECT:
                return None
        return in_effect(node, staged, path) if schema.interior else node

    return rebuild(tree, changed) if any(path.startswith(above) for path in staged) else tree


@dataclass(frozen=True)
class Report:
    """Annotates one datastore in one of the modes of section 2.1."""

    datastore: str
    mode: str
    staged: Outcomes

    def of(self, tree: Tree, beside: tuple[Any, ...], above: str = "", inherited: Outcome | None = None) -> Tree:
        """`beside` is the same place in the merged configuration, in what has its hardware, and in <operational>."""

        def reported(schema: SchemaNode, key: Key | None, node: Any) -> Any:
            if not schema.config:
                return None if self.mode == "annotated-diff" else node
            path = f"{above}/{step_of(schema, key, None)}"
            twins = tuple(child(other, schema, key) for other in beside)
            outcome = self.staged.get(path) or inherited or _observed(schema, node, *twins)
            if outcome and outcome.status not in STATUSES_IN[self.datastore]:
                outcome = None
            notable = outcome is not None and outcome.status != "applied"
            if schema.interior:
                below = self.of(node, twins, path, outcome if outcome and outcome.status in NOT_IN_EFFECT else None)
                shown: Any = dict(with_keys(below, node))
            else:
                below, shown = {}, str(node)
            if self.mode == "annotated-diff" and not (notable or below):
                return None
            notes = {name: value for name, value in annotations(node).items() if name not in (STATUS, REASON)}
            if outcome:
                notes |= status_notes(outcome.status, outcome.reason, self.mode)
            return annotate(shown, notes)

        return rebuild(tree, reported)


def _observed(schema: SchemaNode, node: Any, merged: Any, present: Any, operational: Any) -> Outcome | None:
    """The status that the device's files give a node, or else the one that follows from where it got to."""
    if STATUS in (notes := annotations(node)):
        return Outcome(notes[STATUS], notes.get(REASON, ""))
    if merged is None:
        implied = schema.structural or notes.get(ORIGIN) == "default"  # by what is intended, as in appendix A.2
        return None if operational is None else Outcome("applied" if implied else "system-controlled")
    if present is None:
        return _NO_HARDWARE
    if operational is None:
        return None  # such as a profile that nothing uses, for which the draft has no status
    if schema.interior or operational == merged == node:
        return Outcome("applied")
    return Outcome("overridden" if operational == merged else "applied-deviation")
