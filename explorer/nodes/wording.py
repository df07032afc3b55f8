"""Says in plain words why <intended> holds what it holds, and what a node's marks mean."""

from yang.paths import Step, parse_path
from yang.rows import Row
from yang.substitutes import BY_ORIGIN, NONE

LONGEST_QUOTED = 40

REASONS = {
    "system": "The system provides this and <running> does not set it, so it reaches <intended> as it is.",
    "client": "A client configured this in <running>. The system has nothing here.",
    "addition": "<running> adds this to an entry that the system defines. The two merge in <intended>.",
    "copy": "<running> repeats the system's value. If the system later changes its own, this copy will win.",
    "shared": "Both <system> and <running> hold this node. What they put below it merges in <intended>.",
    "displaced": "<running> picks another case of the same choice, so this is left out of <intended>.",
    "inactive": "This is marked inactive, so it is left out of <intended>.",
    "device": "The device reported this, but it is in neither <system> nor <running>.",
    "default": "Nothing sets this, so the model's default applies.",
}
BESIDE_BASELINE = {
    "system": "The baseline has this and <running> does not. A baseline is never merged, so it is not in <intended>.",
    "client": "<running> sets this, and the baseline does not have it.",
    "addition": "<running> adds this to an entry that the baseline has.",
    "copy": "<running> has the same value as the baseline.",
    "override": "<running> has another value than the baseline. Removing it would not bring the baseline's back.",
    "shared": "Both the baseline and <running> hold this node. Only what <running> has reaches <intended>.",
}
STATUSES = {
    "applying": "The device is still applying this.",
    "applied": "This is in effect.",
    "applied-deviation": "This is in effect with another value than was configured.",
    "overridden": "The same node in another datastore has taken the place of this value.",
    "system-controlled": "The device put this in effect by itself.",
    "blocked": "This cannot be applied, because the hardware that it needs is absent.",
    "failed": "The device tried to apply this, and failed.",
    "not-applied": "This is in <intended> but not in <operational>. The device does not say why.",
}
CONDITIONAL = "The system has this in some snapshots and not in others, as with a card or a licence."


def why_intended(row: Row, source: str) -> str:
    if row.baseline and row.relation in BESIDE_BASELINE:
        return BESIDE_BASELINE[row.relation]
    if row.relation == "override" and row.last_seen:
        return (
            f"<running> overrides the system's {quoted(row, row.system)}, as last seen. The device no longer shows it."
        )
    if row.relation in ("client", "addition") and source == BY_ORIGIN and row.intended is not None:
        return "<running> sets this. It may override a value of the system: origins do not show a hidden one."
    if row.relation == "override":
        system = f"the system's {quoted(row, row.system)}"
        if row.intended != row.running:
            return f"<running> tries to change {system}, but the node is immutable, so <intended> keeps it."
        return f"<running> overrides {system}. Remove this node from <running> and the system's value returns."
    if row.relation == "client" and source == NONE:
        return "<running> sets this. Without <system>, there is no telling whether it overrides anything."
    if row.relation in ("client", "addition") and row.intended is None:
        return "<running> sets this, but it would change something immutable, so it is left out of <intended>."
    if row.relation == "shared" and row.is_key:
        return "This key names the same entry in <system> and <running>, so the two entries merge in <intended>."
    if row.relation == "copy" and row.immutable:
        return "<running> repeats the system's value, which is the only value that an immutable node may be given."
    return REASONS[row.relation]


def immutability(row: Row, path: str) -> str:
    if row.immutable is None:
        return "Unknown: the device does not say"
    answer = "Yes" if row.immutable else "No"
    if row.immutable_from is None:
        return answer
    if row.immutable_from == 0:
        return f"{answer}, set on this node"
    return f"{answer}, inherited from {flag_holder(row, path).text}"


def flag_holder(row: Row, path: str) -> Step:
    """The node at or above the row that sets its immutable flag."""
    return parse_path(path)[-1 - (row.immutable_from or 0)]


def status_source(row: Row) -> str:
    return "derived from <operational>" if row.status_derived else "reported by the device"


def quoted(row: Row, value: object) -> str:
    """The value, where it fits into a sentence."""
    if isinstance(value, str) and 0 < len(value) <= LONGEST_QUOTED and value.isprintable() and not row.secret:
        return f"value “{value}”"
    return "value"
