"""What each kind of finding means, for a reader who knows no YANG."""

from typing import NamedTuple


class Wording(NamedTuple):
    title: str
    meaning: str


KINDS = {
    "override": Wording("Built-in value overridden", "Someone replaced a value that the device supplies."),
    "sensitive-override": Wording(
        "Security setting changed",
        "Someone changed what the device supplies in a sensitive place, such as logins or access rules.",
    ),
    "addition": Wording("Added to a built-in entry", "Someone added a setting to something that the device supplies."),
    "reordered": Wording(
        "Built-in order changed",
        "Someone changed the order of entries that the device supplies, and order matters here.",
    ),
    "redundant-copy": Wording(
        "Built-in value repeated", "It changes nothing today, but would keep the old value after an upgrade."
    ),
    "needs-system": Wording(
        "Relies on a built-in entry", "The configuration is valid only together with what the device supplies."
    ),
    "immutable-violation": Wording(
        "Protected setting changed", "Someone tried to change what the device or the policy says must stay as it is."
    ),
    "dangling-reference": Wording("Refers to something missing", "A setting names something that does not exist."),
    "invalid": Wording("Invalid configuration", "The configuration breaks one of the device's own rules."),
    "not-applied": Wording("Configured but not in effect", "The device is not using what was configured."),
    "intended-mismatch": Wording(
        "Unexplained configuration", "What the device means to use does not follow from its own and people's settings."
    ),
    "origin-mismatch": Wording("Unexpected origin", "The device says that a setting came from another source."),
    "system-changed": Wording(
        "Changed by the device", "The device changed what it supplies, as it may with an upgrade or new hardware."
    ),
    "immutability-changed": Wording("Protection changed", "The device changed whether a setting may be altered."),
}

_NO_OVERRIDE = "The baseline is only a reference, so this need not be an override of the device's own setting."
_AGAINST_BASELINE = {
    "addition": "Not in the baseline",
    "reordered": "Order differs from the baseline",
    "sensitive-override": "Security setting differs from the baseline",
    "immutable-violation": "Protected setting differs from the baseline",
}


def wording(kind: str, baseline: bool = False) -> Wording:
    if baseline:
        return Wording(_AGAINST_BASELINE.get(kind, "Differs from the baseline"), _NO_OVERRIDE)
    return KINDS[kind]
