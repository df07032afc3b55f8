"""What a client may do to a node, by system-config sections 5.1 and 6, and immutable-flag sections 4.1 and 5."""

from collections.abc import Iterator
from typing import NamedTuple

from yang.rows import Row
from yang.schema import SchemaNode
from yang.substitutes import DATASTORE
from yang.values import POINTERS

UNSAID = "The device does not say what is immutable."


class Right(NamedTuple):
    action: str
    allowed: bool | None  # None if it is unknown
    title: str
    reason: str


def rights(row: Row, parent: Row | None, model: SchemaNode | None, source: str) -> Iterator[Right]:
    if not row.config:
        yield Right("change", False, "Change it", "It is state, which only the device sets.")
        return
    supplied = _supplied(row)
    if row.is_key:
        yield Right("change", False, "Change it", "A key names its entry, and comes and goes only with it.")
    elif row.kind in ("leaf", "anydata"):
        yes = "A value in <running> wins over the system's." if supplied else "Set it in <running>."
        no = "It is immutable. The device should refuse with invalid-value."
        yield _if_mutable(row, source, "change", "Change it", yes, no)
    elif row.kind != "leaf-list":
        yes, no = "Except for nodes that are marked immutable.", "It is immutable, bar nodes below it marked mutable."
        yield _if_mutable(row, source, "change-below", "Add or change below it", yes, no)
    if row.kind in ("list", "leaf-list"):
        label = "Add or reorder entries" if model and model.user_ordered else "Add entries beside it"
        yes, no = "Entries of <running> join the list.", "The list as a whole is immutable, like the node above it."
        # A list as a whole has its parent's flag, which at the top is false.
        yield _if_mutable(parent, source, "add-entries", label, yes, no)
    if supplied and row.running is None:
        reason = "That changes nothing now, and keeps it if the system's own changes or goes."
        if row.relation == "displaced":
            reason = "That picks its case of the choice again."
        yield Right("copy", True, "Repeat it in <running>", reason)
    if row.running is not None and not row.is_key:
        yield _delete(row, model, source)
    if (supplied or row.immutable) and row.intended is not None:
        reason = "<system> is read-only, and what it supplies stays."
        if model and model.cases and not row.immutable:
            reason += " Only picking another case of its choice displaces it."
        yield Right("remove", False, "Remove it from <intended>", reason)
        if row.running is None and row.kind != "container":
            yield Right("refer", True, "Refer to it", "It need not be copied to <running> first.")


def _supplied(row: Row) -> bool:
    return row.system is not None and not row.baseline


def _if_mutable(row: Row | None, source: str, action: str, label: str, yes: str, no: str) -> Right:
    if row and row.immutable:
        return Right(action, False, label, no)
    # Only what the system supplies can be immutable, and only a real <system> shows what it does not supply.
    if row and row.immutable is None and (_supplied(row) or source != DATASTORE):
        return Right(action, None, label, UNSAID)
    return Right(action, True, label, yes)


def _delete(row: Row, model: SchemaNode | None, source: str) -> Right:
    def right(allowed: bool | None, reason: str) -> Right:
        return Right("delete", allowed, "Delete it from <running>", reason)

    if (
        row.intended is None
        or (row.immutable and row.system is not True)
        or (row.relation == "copy" and _supplied(row))
    ):
        return right(True, "<intended> stays as it is.")
    if _supplied(row):
        return right(True, "What the system supplies stays." if row.system is True else "The system's value returns.")
    if model and model.spec.mandatory and not model.cases:
        if source == DATASTORE:
            return right(False, "It is mandatory, and the system has no value for it.")
        return right(None, "It is mandatory, so only if the system has a value for it.")
    if row.referrers and any(kind in POINTERS for kind, _ in row.referrers.first):
        return right(True, "Change what refers to it in the same edit.")
    if source != DATASTORE:
        return right(True, "If the system has one of its own, that takes its place.")
    if model and model.kind == "leaf" and model.default is not None:
        return right(True, "The model's default then applies.")
    return right(True, "It then leaves <intended> too.")
