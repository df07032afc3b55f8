"""How a finding of the register is shown."""

from urllib.parse import urlencode

from django import template
from django.urls import reverse

from explorer.audit.sightings import OCCURRENCES
from explorer.audit.wording import Wording, wording
from explorer.models import Finding, FindingState

register = template.Library()


@register.filter
def in_words(finding: Finding) -> Wording:
    return wording(finding.kind, finding.baseline)


@register.filter
def state_label(state: str) -> str:
    return FindingState(state).label


@register.filter
def node_address(finding: Finding) -> str:
    """In a snapshot that has the finding. A removed device has no page, and its name may be another's by now."""
    if finding.device.archived_at:
        return ""
    query: dict[str, object] = {} if finding.path == "/" else {"node": finding.path}
    gone = finding.state == FindingState.RESOLVED or finding.unconfirmed or finding.kind in OCCURRENCES
    if gone and finding.snapshot_id != finding.device.latest_id:
        query["snapshot"] = finding.snapshot_id
    return f"{reverse('device', args=[finding.device.name])}?{urlencode(query)}"
