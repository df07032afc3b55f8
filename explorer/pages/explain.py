"""Says in plain words why <intended> holds what it holds."""

from yang.rows import Row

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


def why_intended(row: Row, has_system: bool) -> str:
    if row.relation == "override":
        system = f"the system's {quoted(row, row.system)}"
        if row.intended != row.running:
            return f"<running> tries to change {system}, but the node is immutable, so <intended> keeps it."
        return f"<running> overrides {system}. Remove this node from <running> and the system's value returns."
    if row.relation == "client" and not has_system:
        return "<running> sets this. Without <system>, there is no telling whether it overrides anything."
    if row.relation in ("client", "addition") and row.intended is None:
        return "<running> sets this, but it would change something immutable, so it is left out of <intended>."
    if row.relation == "shared" and row.is_key:
        return "This key names the same entry in <system> and <running>, so the two entries merge in <intended>."
    if row.relation == "copy" and row.immutable:
        return "<running> repeats the system's value, which is the only value that an immutable node may be given."
    return REASONS[row.relation]


def immutability(row: Row) -> str:
    if row.immutable is None:
        return "Unknown: the device does not say"
    if not row.immutable:
        return "No"
    return "Yes, inherited from an ancestor" if row.immutable_from else "Yes, set on this node"


def quoted(row: Row, value: object) -> str:
    """The value, where it fits into a sentence."""
    if isinstance(value, str) and 0 < len(value) <= LONGEST_QUOTED and value.isprintable() and not row.secret:
        return f"value “{value}”"
    return "value"
