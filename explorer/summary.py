"""A snapshot's counts. One that the snapshot cannot tell is None, and is shown as unknown."""

from django.db.models import Count, IntegerField, Q, QuerySet, Sum
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast

from devices.models import Device, Snapshot
from devices.system_sources import AT_LEAST, overrides
from yang.substitutes import BASELINES, DATASTORE, PARTIAL

MARKS = {
    "override": "Overrides",
    "addition": "Additions",
    "immutable": "Immutable",
    "error": "Errors",
    "not-applied": "Not applied",
    "conditional": "Conditional",
    "invalid": "Invalid",
    "unmodelled": "Unmodelled",
    "inferred": "Inferred",
    "displaced": "Displaced",
    "inactive": "Inactive",
    "copy": "Copies",
    "system": "System only",
    "client": "Client only",
    "shared": "In both",
    "device": "Device only",
}

# What the same marks mean beside a baseline.
BASELINE_MARKS = {
    "override": "Differ from baseline",
    "addition": "Added to baseline",
    "system": "Only in baseline",
    "copy": "As in baseline",
}


class AtLeast(int):
    qualifier = "at least"


class About(int):
    qualifier = "about"


def summary(snapshot: Snapshot) -> dict[str, int | None]:
    counts = {mark: snapshot.counts.get(mark, 0) for mark in (*MARKS, "nodes")}
    counts.update(error=snapshot.finding_counts.get("error", 0))  # a node may have several
    if "operational" not in snapshot.replies and not counts["not-applied"]:
        counts["not-applied"] = None
    number, certainty = overrides(snapshot)
    counts["override"] = AtLeast(number) if number and certainty == AT_LEAST else number
    if snapshot.system_source != DATASTORE:
        # With a part of <system>, some additions go unseen, and some hide a value and so are overrides.
        additions = counts["addition"]
        counts["addition"] = About(additions) if additions and snapshot.system_source in PARTIAL else None
    if not snapshot.advertises_immutability and not counts["immutable"]:
        counts.update(immutable=None)
    return counts


def labelled_counts(snapshot: Snapshot) -> dict[str, tuple[str, int | None]]:
    """Each mark's label and count, as the device page offers them for filtering."""
    counts = summary(snapshot)
    labelled = {mark: (label, counts[mark]) for mark, label in MARKS.items()}
    if snapshot.system_source in BASELINES:
        labelled.update({mark: (label, snapshot.counts.get(mark, 0)) for mark, label in BASELINE_MARKS.items()})
    return labelled


def system_totals(devices: QuerySet[Device]) -> dict[str, int | None]:
    """Overrides and additions across devices. They are exact only if every device has a real <system>."""
    real, partial = Q(latest__system_source=DATASTORE), Q(latest__system_source__in=PARTIAL)

    def total(mark: str, of: Q) -> Sum:
        return Sum(Cast(KeyTextTransform(mark, "latest__counts"), IntegerField()), filter=of, default=0)

    totals = devices.aggregate(
        everyone=Count("pk"),
        with_system=Count("pk", filter=real),
        overrides=total("override", real | partial),
        additions=total("addition", real),
    )
    if totals.pop("everyone") != totals["with_system"]:
        totals.update({name: AtLeast(totals[name]) if totals[name] else None for name in ("overrides", "additions")})
    return totals


def number(count: int | None) -> str:
    """A count with its thousands grouped. What could not be counted is unknown, never 0."""
    return "unknown" if count is None else f"{getattr(count, 'qualifier', '')} {count:,}".lstrip()
