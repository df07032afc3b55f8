"""The badges that a row wears."""

from collections.abc import Iterator
from typing import NamedTuple

from explorer.nodes.wording import CONDITIONAL, STATUSES, flag_holder, status_source
from explorer.plurals import counted
from yang.rows import NOT_APPLIED, Row

ORIGINS = {
    "intended": "A client set this, in <running>",
    "system": "The device set this by itself",
    "default": "Nothing sets this, so the model's default applies",
    "learned": "The device learned this from another system, as by DHCP or a routing protocol",
    "dynamic": "A controller set this, outside the saved configuration",
    "unknown": "The device cannot tell where this came from",
}
# The other relations are the ordinary ones, and the columns already show them.
RELATION_BADGES = {
    "override": ("override", "A client replaced a value of the system"),
    "addition": ("addition", "A client added this to something that the system defines"),
    "copy": ("copy", "A client repeated the system's value, which would then outlast an upgrade"),
    "displaced": ("displaced", "A client picked an alternative to this, so it is left out of <intended>"),
    "inactive": ("inactive", "Kept in the configuration but switched off, so it is left out of <intended>"),
    "device": ("device only", "The device reported this, but neither <system> nor <running> has it"),
}
BASELINE_BADGES = {
    "override": ("differs", "<running> has another value than the baseline"),
    "addition": ("added", "<running> adds this to an entry of the baseline"),
    "copy": None,
    "system": ("only in baseline", "<running> lacks this, and a baseline is not merged into <intended>"),
}
BELOW = {
    "immutable": "Nodes below this one that no client may change",
    "error": "Nodes below this one that break a rule",
    "not-applied": "Nodes below this one that are configured or needed, and not in effect",
}
QUIET_STATUSES = ("applied", "system-controlled")  # all is well, so they are shown only beside <operational>


class Badge(NamedTuple):
    style: str
    text: str
    hint: str = ""


def badges(row: Row, path: str, every_status: bool = False, every_flag: bool = False) -> Iterator[Badge]:
    if row.origin:
        yield Badge(
            f"badge-origin mark-{row.origin}", row.origin, ORIGINS.get(row.origin, "The origin that the device gives")
        )
    if worn := (RELATION_BADGES | BASELINE_BADGES if row.baseline else RELATION_BADGES).get(row.relation):
        yield Badge(f"mark-{row.relation}", *worn)
    if row.last_seen:
        yield Badge("", f"last seen {row.last_seen[:10]}", "An override has hidden the system's value since then")
    if row.immutable or row.immutable_from == 0 or every_flag:
        yield flag_badge(row, path)
    if row.status == "not-applied" and not row.missed:
        if every_status:
            yield Badge("", row.status, f"The system offers this, and it is not in use ({status_source(row)})")
    elif row.status and (every_status or row.status not in QUIET_STATUSES):
        hint = f"{row.reason or STATUSES.get(row.status, row.status)} ({status_source(row)})"
        yield Badge(f"mark-{row.status}" if row.status in STATUSES else "", row.status, hint)
    if row.conditional:
        yield Badge("mark-conditional", "conditional", CONDITIONAL)
    if row.template:
        yield Badge("", "template", f"Not written here, but filled in from the template {row.template}")
    if row.invalid:
        yield Badge("mark-invalid", "invalid", row.invalid)
    if row.inferred:
        yield Badge("mark-unmodelled", "inferred", f"No loaded module defines this. Inferred: {row.inference}")
    elif not row.modelled:
        yield Badge("mark-unmodelled", "unmodelled", "No loaded module defines this node")
    yield from finding_badges(row)


def flag_badge(row: Row, path: str) -> Badge:
    if row.immutable is None:
        return Badge("badge-unknown", "immutability unknown", "The device does not say what clients may change")
    if not row.immutable:
        return Badge("", "mutable", "The device does not keep clients from changing this")
    if row.immutable_from:
        holder = flag_holder(row, path)
        hint = f"No client may change this, because {holder.text} above it is immutable"
        return Badge("mark-immutable badge-origin", f"immutable via {holder.name}", hint)
    return Badge("mark-immutable", "immutable", "The device lets no client change or remove this")


def finding_badges(row: Row) -> Iterator[Badge]:
    """One for each kind of finding that no other badge stands for."""
    shown = {"override", "addition", "redundant-copy"}
    if row.invalid:
        shown.add("invalid")
    if row.status in NOT_APPLIED:
        shown.add("not-applied")
    for kind, severity, message in row.findings:
        if kind not in shown:
            shown.add(kind)
            yield finding_badge(kind, severity, message)


def finding_badge(kind: str, severity: str, message: str) -> Badge:
    return Badge(f"mark-{severity}", kind, message)


def badges_below(row: Row) -> Iterator[Badge]:
    """What a closed branch hides, unless the branch itself wears the same badge."""
    own = row.marks()
    for mark, noun in (("override", "difference" if row.baseline else "override"), ("addition", "addition")):
        if mark not in own and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", counted(count, noun), f"{noun.capitalize()}s below this node")
    for mark, words in (("immutable", "immutable"), ("error", "with errors"), ("not-applied", "not applied")):
        if mark not in own and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", f"{count:,} {words}", BELOW[mark])
