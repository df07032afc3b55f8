"""Taking devices from NetBox's REST API. Every page is read before anything is changed."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django.db import transaction
from django.utils import timezone

from devices import jobs
from devices.capture import quote
from devices.happenings import tell
from devices.inventory.files import Entry
from devices.inventory.importing import Importer, Outcome, report, split_tags
from devices.inventory.platforms import known_as
from devices.jobs import JobError
from devices.models import Device, Job, NetBoxLink, NetBoxSource, storable

PAGE_SIZE = 250
MAX_DEVICES = 100_000
_NOT_NETBOX = "The answer is not NetBox's list of devices. Check the URL: it is that of NetBox's front page."


def start(source: NetBoxSource, owner: Any = None) -> Job:
    NetBoxSource.objects.filter(pk=source.pk).update(last_started_at=timezone.now())
    return sync.start(_title(source), {"source": source.pk}, owner=owner)


def queue_due() -> None:
    for source in NetBoxSource.objects.exclude(interval=None).defer("last_report"):
        if source.due and not Job.objects.filter(kind=sync.name, title=_title(source), finished_at=None).exists():
            unclaimed = NetBoxSource.objects.filter(pk=source.pk, last_started_at=source.last_started_at)
            with transaction.atomic():
                if unclaimed.update(last_started_at=timezone.now()):
                    start(source)


@jobs.kind("netbox-sync", queue="poll")
def sync(job: Job) -> dict[str, Any]:
    row = NetBoxSource.objects.filter(pk=job.parameters["source"])
    if not (source := row.first()):
        raise JobError("This NetBox has been removed from the settings.")
    try:
        result = _apply(source, *_fetch(source, job), job)
    except Exception as error:
        cause = jobs.cause_of(error)
        row.update(last_error=cause)
        raise JobError(cause) from None
    refused = [outcome for outcome in result["rows"] if outcome["errors"]]
    row.update(last_error="", last_success_at=timezone.now(), last_report=result | {"rows": refused[:200]})
    return result


def _title(source: NetBoxSource) -> str:
    return f"Sync from {source}"


def _fetch(source: NetBoxSource, job: Job) -> tuple[dict[int, Entry], bool]:
    """The devices by their id, and whether that is surely all of them."""
    filters = parse_qsl(source.filters.removeprefix("?"))
    paging = {"limit": str(PAGE_SIZE), "offset": "0", "ordering": "id", "exclude": "config_context"}
    query = urlencode([*(pair for pair in filters if pair[0] not in (*paging, "brief", "fields")), *paging.items()])
    entries: dict[int, Entry] = {}
    counts: set[int] = set()
    while True:
        job.report("Reading from NetBox", len(entries), max(counts, default=None))
        page, known = _get(source, query), len(entries)
        entries |= {device["id"]: _entry(device) for device in page["results"]}
        counts.add(page["count"])
        if max(len(entries), page["count"]) > MAX_DEVICES:
            raise JobError(f"NetBox lists more than {MAX_DEVICES:,} devices. Narrow the filters.")
        if not page.get("next"):
            return entries, counts == {len(entries)}
        if len(entries) == known:
            raise JobError("NetBox's pages repeat themselves, so nothing was changed. Check any proxy in front of it.")
        # Only the query is taken. The token stays with its host, and a proxy that hides NetBox's own name does no harm.
        query = str(page["next"]).partition("?")[2]


def _get(source: NetBoxSource, query: str) -> dict[str, Any]:
    from devices import outbound  # here, to keep the HTTP library out of the web process

    headers = {"Accept": "application/json"}
    if token := source.token:  # NetBox 4.5 brought tokens of a second kind
        headers["Authorization"] = f"{'Bearer' if token.startswith('nbt_') else 'Token'} {token}"
    url = f"{source.url.rstrip('/').removesuffix('/api')}/api/dcim/devices/?{query}"
    try:
        answer = outbound.request("GET", url, headers=headers, ca_certificate=source.ca_certificate)
    except outbound.OutboundError as error:
        raise JobError(str(error)) from None
    page = answer.json()
    if answer.status in (401, 403):
        raise JobError(f"NetBox refused the token (HTTP {answer.status}). It must be valid, and may view devices.")
    if 300 <= answer.status < 400:
        raise JobError("NetBox answered with a redirect, which is not followed. Enter the URL that it leads to.")
    if answer.status == 400 and isinstance(page, dict):
        raise JobError(f"NetBox refused these filters: {quote(', '.join(page))}. Check their values.")
    if answer.status not in (200, 404):
        raise JobError(f"NetBox answered with HTTP {answer.status}. Try again, and see its log.")
    match page:
        case {"count": int(count), "results": list(results)} if count >= 0 and all(map(_has_id, results)):
            return page
    raise JobError(_NOT_NETBOX)


def _has_id(device: Any) -> bool:
    return isinstance(device, dict) and isinstance(device.get("id"), int) and 0 <= device["id"] < 2**63


def _entry(device: dict[str, Any]) -> Entry:
    def text(value: Any, member: str = "name") -> str:
        value = value.get(member) if isinstance(value, dict) else value
        return " ".join(storable(value).split()) if isinstance(value, str) else ""

    slug = text(device.get("platform"), "slug")
    tags = device["tags"] if isinstance(device.get("tags"), list) else []
    values = {
        "name": re.sub(r"[^\w.-]+", "-", text(device.get("name")), flags=re.ASCII).strip("-."),
        "host": text(device.get("primary_ip"), "address"),
        "site": text(device.get("site")),
        "platform": known_as(slug) if known_as(slug) != slug else text(device.get("platform")),
        "description": text(device.get("description")),
        "tags": ",".join(re.sub(r"\s*[,;|]\s*", " ", text(tag)) for tag in tags),
    }
    return Entry(device["id"], {name: value for name, value in values.items() if value})


def _apply(source: NetBoxSource, entries: dict[int, Entry], complete: bool, job: Job) -> dict[str, Any]:
    links = {link.remote_id: link for link in source.links.select_related("device")}
    claimed = NetBoxLink.objects.exclude(source=source).values("device")
    importer = Importer(Device.objects.exclude(pk__in=claimed), source.protocol, source.credential_profile, save=True)
    outcomes, warnings = [], []
    # Known devices go first, so that a newcomer with the same name cannot take one's place.
    for done, entry in enumerate(sorted(entries.values(), key=lambda entry: entry.row not in links)):
        if done % 50 == 0:
            job.report("Updating devices", done, len(entries))
        link = links.get(entry.row)
        if not (link and link.device.archived_at):  # else someone removed it here
            with transaction.atomic():
                outcomes.append(_take(source, importer, entry, link, entries))
    if gone := [remote_id for remote_id in links if remote_id not in entries]:
        if not entries:
            warnings.append("NetBox listed no device at all, so none was turned off. Check the filters and the token.")
        elif not complete:
            warnings.append("NetBox changed while it was read, so no missing device was turned off this time.")
        elif names := [links[remote_id].device.name for remote_id in gone if _pause(source, remote_id)]:
            warnings.append(f"No longer listed, so no longer polled on schedule: {quote(', '.join(names), 2000)}.")
    return report(outcomes, warnings)


def _take(
    source: NetBoxSource, importer: Importer, entry: Entry, link: NetBoxLink | None, listed: dict[int, Entry]
) -> Outcome:
    known = link or source.links.filter(device__in=Device.objects.filter(name=entry.values.get("name"))).first()
    if known and not link and known.remote_id in listed:  # else it is the same device, entered anew in NetBox
        entry.error = f"NetBox's device {known.remote_id} has the same name."
    if known and known.paused:
        entry.values["enabled"] = "yes"
    outcome, device = importer.take(entry, known.device_id if known else None, known.tags if known else ())
    state = {"remote_id": entry.row, "tags": split_tags(entry.values.get("tags", "")), "paused": False}
    if device and not (known and all(getattr(known, name) == value for name, value in state.items())):
        NetBoxLink.objects.update_or_create(device=device, source=source, defaults=state)
    return outcome


def _pause(source: NetBoxSource, remote_id: int) -> bool:
    """Its history stays. Whoever turns it on again by hand has the last word."""
    link = source.links.filter(remote_id=remote_id, paused=False)
    with transaction.atomic():
        device = Device.objects.filter(pk__in=link.values("device")).first()
        if not (device and Device.objects.filter(pk=device.pk, enabled=True).update(enabled=False)):
            return False
        link.update(paused=True)
        tell("device.changed", device, changes={"enabled": {"from": True, "to": False}})
        return True
