"""Prometheus metrics. Each is read from the database or the broker when asked for, so any web server gives the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from itertools import product
from typing import Any

from django.db import connection
from django.db.models import Count, Max, Q, QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from devices import presence, queues
from devices.broker_client import BrokerDown
from devices.models import Device, Job, Snapshot
from explorer.accounts.roles import sees_everything
from explorer.api.downloads import DownloadView
from explorer.audit import coverage
from explorer.audit.selection import CURRENT, STATES
from explorer.headers import NO_STORE
from explorer.models import Delivery, Finding
from explorer.monitoring.backlog import backlogs
from yang.findings import SEVERITY_ORDER

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Gauges = Iterator[GaugeMetricFamily]


@extend_schema(exclude=True)
class MetricsView(DownloadView):
    """Scrapers ask for formats of their own, and all read this one."""

    def get(self, request: Request) -> HttpResponse:
        if not sees_everything(request.user):
            raise PermissionDenied("Metrics count the whole fleet, so they need a user with no limit to sites or tags.")
        body = generate_latest(Installation())
        return HttpResponse(body, content_type=CONTENT_TYPE, headers=NO_STORE)


class Installation(Collector):
    def collect(self) -> Gauges:
        yield _gauge("info", "The release that answered.", {version("datastore-explorer"): 1}, "version")
        yield from _fleet()
        yield from _work()
        yield from _processes()


def _fleet() -> Gauges:
    devices = Device.objects.all()
    yield _counted("devices", "Devices in the inventory.", devices, protocol=Device.Protocol.values)
    yield _counted("device_polls", "Devices by the state of their poll.", devices, poll_state=Device.PollState.values)
    gaps = coverage.counts(devices, timezone.now())
    del gaps["removed"]
    yield _gauge("device_gaps", "Devices that are unreachable, stale, or otherwise not well known.", gaps, "gap")
    polled = devices.aggregate(refused=Count("pk", filter=Q(login_refused=True)), last=Max("last_success_at"))
    yield _gauge("devices_login_refused", "Devices not polled because they refused the login.", {(): polled["refused"]})
    last = polled["last"].timestamp() if polled["last"] else 0
    yield _gauge("last_poll_timestamp_seconds", "When any poll last succeeded.", {(): last})
    yield _gauge("snapshots", "Snapshots stored.", {(): Snapshot.objects.count()})
    states = list(STATES[CURRENT])
    findings = Finding.objects.filter(state__in=states, device__archived_at=None)
    yield _counted("findings", "Findings that are still there.", findings, state=states, severity=list(SEVERITY_ORDER))
    yield _gauge("database_bytes", "The size of the database.", {(): _database_bytes()})


def _work() -> Gauges:
    due = backlogs()
    yield _gauge("work_waiting", "Work that is due and not begun.", {kind: due[kind].waiting for kind in due}, "kind")
    yield _gauge("work_wait_seconds", "How long the oldest has waited.", {k: due[k].seconds for k in due}, "kind")
    yield _counted("jobs", "Background jobs on record.", Job.objects.all(), state=Job.State.values)
    yield _counted(
        "deliveries", "Webhook calls and mails on record.", Delivery.objects.all(), state=Delivery.State.values
    )


def _processes() -> Gauges:
    answered = False
    with suppress(BrokerDown):
        running = {queue: seen.running for queue, seen in presence.seen().items()}
        schedulers = running.pop(presence.SCHEDULER, 0)
        workers = dict.fromkeys([*presence.QUEUES, *queues.for_polls()], 0) | running
        lengths, answered = presence.queue_lengths(workers), True
        yield _gauge("schedulers", "Schedulers seen lately.", {(): schedulers})
        yield _gauge("workers", "Workers seen lately; each may have many processes.", workers, "queue")
        yield _gauge("queue_messages", "Messages in the broker.", lengths, "queue")
    yield _gauge("broker_up", "Whether the broker answers.", {(): answered})


def _counted(name: str, meaning: str, rows: QuerySet[Any], **fields: list[str]) -> GaugeMetricFamily:
    """A series for every combination of values, so that none vanishes when its count falls to zero."""
    counts = dict.fromkeys(product(*fields.values()), 0)
    counts |= {row[:-1]: row[-1] for row in rows.order_by().values_list(*fields).annotate(Count("pk"))}
    return _gauge(name, meaning, counts, *fields)


def _gauge(name: str, meaning: str, samples: Mapping[Any, float], *labels: str) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"dsx_{name}", meaning, labels=labels)
    for values, number in samples.items():
        gauge.add_metric([values] if isinstance(values, str) else values, number)
    return gauge


def _database_bytes() -> int:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        else:
            cursor.execute("SELECT pg_database_size(current_database())")
        return cursor.fetchone()[0]
