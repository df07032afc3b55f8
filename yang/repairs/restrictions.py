"""Patterns, defaults and statuses that do not fit."""

import re
import warnings
from functools import cache

from yang.repairs.references import type_chain
from yang.repairs.statements import Statement
from yang.repairs.working_copy import NODES, WorkingCopy
from yang.values import INTEGERS

_PIECE = re.compile(r"\\.|\[(?:\\.|[^\]\\])*\]|.", re.DOTALL)  # an escape, a class or a character
_STATUSES = {"current": 0, "deprecated": 1, "obsolete": 2}


def mend_anchors(copy: WorkingCopy) -> None:
    """In YANG, ^ and $ are plain characters (RFC 7950 section 9.4.5), but many authors mean them as anchors."""
    for pattern in copy.each("pattern"):
        if "^" not in pattern.argument and "$" not in pattern.argument:
            continue
        pieces = _PIECE.findall(pattern.argument)
        starts = {at for at, piece in enumerate(pieces) if piece == "^" and (not at or pieces[at - 1] in ("(", "|"))}
        ends = {at for at, piece in enumerate(pieces) if piece == "$" and pieces[at + 1 : at + 2] in ([], [")"], ["|"])}
        if starts and ends:
            bare = "".join(piece for at, piece in enumerate(pieces) if at not in starts | ends)
            copy.change(pattern, bare, "anchors", "^ and $ were meant as anchors, which a YANG pattern does not need.")
        elif 0 in starts and pieces[1:2] != ["?"]:
            copy.remove(
                pattern, "anchors", "The pattern may be meant to match only a value's start. It is not checked."
            )
        elif len(pieces) - 1 in ends and not pattern.first("modifier"):
            copy.change(pattern, f"{pattern.argument}?", "anchors", "The last $ may be an anchor, so it is optional.")


def mend_patterns(copy: WorkingCopy) -> None:
    for pattern in copy.each("pattern"):
        if not _is_regex(pattern.argument):
            copy.remove(
                pattern, "pattern", "The pattern is no regular expression that libyang takes. It is not checked."
            )


@cache
def _is_regex(text: str) -> bool:
    """Python's syntax is near enough to PCRE's, which libyang uses. What this misses, libyang reports."""
    plain = re.sub(r"\\[pP]\{[\w-]+\}|(\\.)|[$]|(?<!\[)\^", lambda found: found[1] or "a", text)
    with warnings.catch_warnings(action="ignore"):
        try:
            re.compile(plain)
        except (re.error, OverflowError, RecursionError):
            return False
    return True


def mend_defaults(copy: WorkingCopy) -> None:
    """The usual misfits. libyang finds the others, one to a round."""
    for default in copy.each("default"):
        type_ = default.parent.first("type")
        if type_ and not _may_fit(copy, default, type_chain(copy, type_)):
            copy.remove(default, "default", "The default does not fit its type.")
        elif default.parent.value("mandatory") == "true" and default.parent.keyword in ("leaf", "choice"):
            copy.remove(default, "default", "A mandatory node has no default.")


def _may_fit(copy: WorkingCopy, default: Statement, chain: list[Statement]) -> bool:
    value, base = default.argument, chain[-1].argument
    if base == "enumeration":
        return value in next(([enum.argument for enum in enums] for t in chain if (enums := t.all("enum"))), [value])
    if base == "identityref":
        return copy.definition("identity", default) is not None
    if base == "string":
        return all(_within(len(value), type_.value("length")) for type_ in chain)
    if base in INTEGERS and re.fullmatch(r"-?(0|[1-9][0-9]{0,30})", value):
        low, high = INTEGERS[base]
        return low <= int(value) <= high and all(_within(int(value), type_.value("range")) for type_ in chain)
    return base != "empty" and (base != "boolean" or value in ("true", "false"))


def _within(number: int, ranges: str) -> bool:
    def bound(text: str) -> int:
        return int(text) if re.fullmatch(r"\s*-?[0-9]{1,30}\s*", text) else number  # min and max exclude nothing

    parts = (part.split("..") for part in ranges.split("|"))
    return any(bound(part[0]) <= number <= bound(part[-1]) for part in parts)


def mend_statuses(copy: WorkingCopy) -> None:
    """No node is more current than its parent, or than what it names in its own module (RFC 7950 section 7.21.2)."""
    seen: set[tuple[Statement, int]] = set()
    pending = [(file.root, 0) for file in copy]
    while pending:
        statement, inherited = visit = pending.pop()
        if visit in seen:
            continue
        seen.add(visit)
        if status := statement.first("status"):
            if _STATUSES.get(status.argument, 0) < inherited:
                copy.remove(status, "status", "The status conflicts with the parent's, which applies instead.")
            inherited = max(inherited, _STATUSES.get(status.argument, 0))
        if statement.keyword == "uses" and (grouping := copy.definition("grouping", statement)):
            pending += [(child, inherited) for child in grouping.all(*NODES, "uses")]
        pending += [(child, inherited) for child in statement.all(*NODES, "uses", "augment", "grouping")]
