"""Who sees what of an upgrade preview, and what every reader is told of it."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from devices.models import Device, UpgradePreview, UpgradeResult
from devices.models.upgrade import VERDICT_NAMES
from explorer.accounts.roles import can, visible_devices
from explorer.audit.access import note_read

HARDWARE_CAVEAT = (
    "The donor's hardware and licences may differ from a device's, and <system> depends on them. "
    "A difference need not come from the upgrade: narrow the preview by path to leave such parts out."
)


def visible_results(user: Any) -> QuerySet[UpgradeResult]:
    results = UpgradeResult.objects.filter(device__in=visible_devices(user))
    return results.select_related("device").defer("sealed_effects")


def visible_previews(user: Any, device: str = "") -> QuerySet[UpgradePreview]:
    """A preview shows the donor's values, so it takes sight of the donor, and of a device that was tried."""
    tried = visible_results(user).filter(preview=OuterRef("pk"))
    previews = UpgradePreview.objects.filter(Q(donor=None) | Q(donor__in=visible_devices(user, removed=True)))
    if device:
        previews = previews.filter(Q(donor__name=device) | Exists(tried.filter(device__name=device)))
    return previews.filter(Exists(tried)).select_related("donor", "job")


def verdict_counts(user: Any, previews: Iterable[UpgradePreview]) -> dict[int, dict[str, int]]:
    """For each preview, how many of the user's devices have each verdict."""
    counts = {preview.pk: dict.fromkeys(VERDICT_NAMES, 0) for preview in previews}
    rows = visible_results(user).filter(preview__in=list(counts)).order_by().values_list("preview", "verdict")
    for preview, verdict, count in rows.annotate(Count("pk")):
        counts[preview][verdict] = count
    return counts


def may_change(user: Any, preview: UpgradePreview) -> bool:
    return can(user, "manage") and not preview.results.exclude(device__in=visible_devices(user, removed=True)).exists()


def require_change(user: Any, preview: UpgradePreview) -> None:
    if not may_change(user, preview):
        raise PermissionDenied("This needs an operator or administrator who sees all of the preview's devices.")


def note_reads(request: Any, preview: UpgradePreview, device: Device) -> None:
    """Effects quote the <system> of both."""
    for source in filter(None, (device, preview.donor)):
        note_read(request, source, request.resolver_match.url_name)
