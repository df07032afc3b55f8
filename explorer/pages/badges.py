"""The badges that a row wears."""

from collections.abc import Iterator
from typing import NamedTuple

from explorer.pages.explain import CONDITIONAL, STATUSES, flag_holder, immutability, status_source
from yang.rows import NOT_APPLIED, Row

# The other relations are the ordinary ones, and the columns already show them.
RELATION_BADGES = {
    "override": ("override", "<running> sets another value than <system>"),
    "addition": ("addition", "<running> adds this to something that the system defines"),
    "copy": ("copy", "<running> repeats the value of <system>"),
    "displaced": ("displaced", "<running> picks another case of the same choice"),
    "inactive": ("inactive", "Left out of <intended>"),
    "device": ("device only", "Only in what the device reported"),
}
BASELINE_BADGES = {
    "override": ("differs", "<running> has another value than the baseline"),
    "addition": ("added", "<running> adds this to an entry of the baseline"),
    "copy": None,
    "system": ("only in baseline", "<running> lacks this, and a baseline is not merged into <intended>"),
}
QUIET_STATUSES = ("applied", "system-controlled")  # all is well, so they are shown only beside <operational>


class Badge(NamedTuple):
    style: str
    text: str
    hint: str = ""


def badges(row: Row, path: str, every_status: bool = False, every_flag: bool = False) -> Iterator[Badge]:
    if row.origin:
        yield Badge(f"badge-origin mark-{row.origin}", row.origin, f"Origin: {row.origin}")
    if worn := (RELATION_BADGES | BASELINE_BADGES if row.baseline else RELATION_BADGES).get(row.relation):
        yield Badge(f"mark-{row.relation}", *worn)
    if row.last_seen:
        yield Badge("", f"last seen {row.last_seen[:10]}", "<running> has hidden the system's value since then")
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
        yield Badge("", "template", f"From the template {row.template}")
    if row.invalid:
        yield Badge("mark-invalid", "invalid", row.invalid)
    if row.inferred:
        yield Badge("mark-unmodelled", "inferred", f"No loaded module defines this. Inferred: {row.inference}")
    elif not row.modelled:
        yield Badge("mark-unmodelled", "unmodelled", "No loaded module defines this node")
    yield from finding_badges(row)


def flag_badge(row: Row, path: str) -> Badge:
    hint = f"Immutable? {immutability(row, path)}"
    if row.immutable is None:
        return Badge("badge-unknown", "immutability unknown", hint)
    if not row.immutable:
        return Badge("", "mutable", hint)
    if row.immutable_from:
        return Badge("mark-immutable badge-origin", f"immutable via {flag_holder(row, path).name}", hint)
    return Badge("mark-immutable", "immutable", hint)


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
            yield Badge(f"mark-{severity}", kind, message)


def badges_below(row: Row) -> Iterator[Badge]:
    """What a closed branch hides, unless the branch itself wears the same badge."""
    own = row.marks()
    for mark, noun in (("override", "difference" if row.baseline else "override"), ("addition", "addition")):
        if mark not in own and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", counted(count, noun))
    for mark, words in (("immutable", "immutable"), ("error", "with errors"), ("not-applied", "not applied")):
        if mark not in own and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", f"{count:,} {words}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
