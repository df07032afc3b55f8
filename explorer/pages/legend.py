"""The legend. Its badges and their meanings are what the tree's own code gives for example rows."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from explorer.audit.wording import KINDS
from explorer.models import FindingState
from explorer.nodes.wording import STATUSES
from explorer.pages.badges import BASELINE_BADGES, ORIGINS, RELATION_BADGES, Badge, badges, badges_below, finding_badge
from yang.findings import SEVERITIES
from yang.rows import Row

REVIEW_STATES = {
    FindingState.OPEN: "Nobody has decided on it yet, or its values have changed since.",
    FindingState.ACCEPTED: "Someone decided that it may stay, and gave a reason.",
    FindingState.REJECTED: "Someone decided that it must go. It is still on the device.",
    FindingState.ALLOWED: "A rule of the policy allows it, or it is of a harmless kind.",
    FindingState.RESOLVED: "It is no longer on the device.",
}
SEVERITY_MEANINGS = {
    "error": "The configuration breaks a rule of the device or of the policy.",
    "warning": "It may be harmful, and someone should look.",
    "notice": "Worth knowing, and often on purpose.",
}


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return render(request, "legend.html", {"sections": sections()})


def sections() -> list[tuple[str, str, list[Badge]]]:
    """Each heading, with a sentence about it and its badges."""
    hidden = dict.fromkeys(("override", "addition", "immutable", "error", "not-applied"), 2)
    return [
        (
            "Where a value comes from",
            "The outlined badge is the node's origin. The device's own word is shown where it gives one.",
            _worn(_row(origin=origin) for origin in ORIGINS),
        ),
        (
            "What clients did to the system's configuration",
            "A node that only one side sets needs no badge: the columns show it.",
            _worn(_row(relation=relation) for relation in RELATION_BADGES),
        ),
        (
            "What may be changed",
            "A device can mark parts of its own configuration as fixed. The mark holds for all that is below.",
            _worn(
                [
                    _row(immutable=True, immutable_from=0),
                    _row(immutable=True, immutable_from=1),
                    _row(immutable=False, immutable_from=0),
                    _row(),
                ],
                every_flag=True,
            ),
        ),
        (
            "Whether it is in effect",
            "Some devices say so themselves. For the others it is worked out from <operational>.",
            [badge._replace(hint=STATUSES[badge.text]) for badge in _worn(_row(status=status) for status in STATUSES)],
        ),
        (
            "How much is known",
            "A model is the device's YANG description of its settings: their names, types and rules.",
            _worn(
                [
                    _row(conditional=True),
                    _row(last_seen="2026-01-31"),
                    _row(template="uplinks"),
                    _row(invalid="The value breaks the type that the model gives it"),
                    _row(modelled=False),
                    _row(modelled=False, inferred=True, kind="list", step="port[name='a']"),
                ]
            ),
        ),
        (
            "Findings",
            "A finding is something that deserves a person's attention. Its colour is its severity.",
            [
                *(Badge(f"mark-{severity}", severity, meaning) for severity, meaning in SEVERITY_MEANINGS.items()),
                *(finding_badge(kind, severity, KINDS[kind].meaning) for kind, severity in SEVERITIES.items()),
            ],
        ),
        (
            "On a closed branch",
            "These count what is hidden below it.",
            [*badges_below(_row(counts=hidden)), *badges_below(_row(counts={"override": 2}, baseline=True))],
        ),
        (
            "Beside a baseline",
            "A device without <system> can be compared with a configuration that you choose, or its factory default.",
            _worn(_row(relation=relation, baseline=True) for relation in BASELINE_BADGES),
        ),
        (
            "Review",
            "Auditors decide on findings. A decision holds until the values change or it expires.",
            [
                *(Badge(f"review-{state}", str(state.label), meaning) for state, meaning in REVIEW_STATES.items()),
                Badge("review-proposed", "Needs a second person", "One person has decided, and another must confirm."),
                Badge("badge-unknown", "unconfirmed", "The latest snapshot lacks what it takes to check this."),
            ],
        ),
    ]


def commonest(beside_baseline: bool) -> list[Badge]:
    related = [_row(relation=relation, baseline=beside_baseline) for relation in ("override", "addition")]
    return _worn([*related, _row(immutable=True, immutable_from=0), _row(conditional=True)])


def _row(**fields: Any) -> Row:
    return Row(**{"step": "node", "kind": "leaf", "relation": "client", **fields})


def _worn(rows: Iterable[Row], every_flag: bool = False) -> list[Badge]:
    return [badge for row in rows for badge in badges(row, "/interface/node", every_status=True, every_flag=every_flag)]
