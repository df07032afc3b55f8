"""A sweep of unchanged devices through a real `dsx serve`, beside threads of ncclient that only fetch the replies."""

import os
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from bench import data
from bench.measuring import DSX, Result
from explorer.cli import start_django

DEVICES = int(os.environ.get("BENCH_DEVICES", 1000))
PORTS = 163  # 2,000 nodes
THREADS = 32  # ncclient sleeps between requests, so a pool as small as ours would leave the cores idle
WARM_UP = 24

Login = dict[str, Any]


def measure(scratch: Path) -> Iterator[Result]:
    start_django()
    from devices.models import Device, Snapshot

    with _running("simulate", *data.write(PORTS, scratch / "data"), f"--count={DEVICES}") as lines:
        logins = [dict(field.split("=") for field in next(lines).split()[1:]) for _ in range(DEVICES)]
        sources = _enrol(logins)
        with _running("serve", "--port=0") as lines:
            next(line for line in lines if line.startswith("Ready"))
            _sweep(Device.objects.filter(pk__in=Device.objects.values("pk")[:WARM_UP]))
            before = _stored()
            ours = _sweep(Device.objects.all())
            if _stored() != before or Snapshot.objects.filter(confirmed_at=None).exists():
                raise SystemExit("the sweep stored or computed something, or left a snapshot unconfirmed")
        theirs = _fetch_all(logins, sources)
    work = f"A sweep of {DEVICES:,} unchanged devices, with no view computed"
    yield Result(work, f"{THREADS} threads of ncclient only fetching", ours, theirs, "s", at_most=1)


@contextmanager
def _running(*arguments: str) -> Iterator[Iterator[str]]:
    with subprocess.Popen([*DSX, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout
            yield child.stdout
        finally:
            child.terminate()


def _enrol(logins: list[Login]) -> dict[str, str]:
    """Poll the first device, and give the others copies of its rows. Returns how each datastore was read."""
    from django.db import transaction
    from django.utils import timezone

    from devices import computing, polling
    from devices.models import Device, Freshness, Snapshot

    later = timezone.now() + timedelta(days=1)
    first = Device.objects.create(name="device-0", listen=False, poll_state="queued", **logins[0])
    snapshot = polling.poll(first.pk)
    assert snapshot
    computing.compute(snapshot)
    Device.objects.update(next_poll_at=later)
    first.refresh_from_db()
    freshness = Freshness.objects.get()
    shared = {name: getattr(first, name) for name in ("host_key", "checksum", "listing", "module_set")}
    with transaction.atomic():
        for number, login in enumerate(logins[1:], 1):
            device = Device.objects.create(name=f"device-{number}", listen=False, next_poll_at=later, **shared, **login)
            snapshot.pk, snapshot.device, freshness.device = None, device, device
            Snapshot.objects.bulk_create([snapshot])
            Freshness.objects.bulk_create([freshness])
            Device.objects.filter(pk=device.pk).update(latest=snapshot.pk)
    return snapshot.sources


def _stored() -> object:
    """Computing a view raises its device's revision, even if the view comes out the same."""
    from devices.blobs import Blob
    from devices.models import Device, Snapshot

    views = list(Snapshot.objects.values_list("pk", "view_root", "attempts"))
    return views, list(Device.objects.values_list("revision")), Blob.objects.count()


def _sweep(devices: Any) -> float:
    """Seconds from when the scheduler finds the devices due until the last poll has ended."""
    from django.utils import timezone

    from devices import polling

    began = timezone.now()
    devices.update(next_poll_at=began)
    polling.queue_due_polls()
    while devices.exclude(last_polled_at__gte=began).exists():
        if timezone.now() - began > timedelta(minutes=10):
            raise SystemExit("the sweep did not end")
        time.sleep(0.25)
    if failed := devices.exclude(last_error="").first():
        raise SystemExit(f"{failed}: {failed.last_error}")
    return float((devices.latest("last_polled_at").last_polled_at - began).total_seconds())


def _fetch_all(logins: list[Login], sources: dict[str, str]) -> float:
    """The datastores alone: the baseline is spared the list of modules, which a poll reads too."""
    from lxml import etree
    from ncclient import manager  # type: ignore[import-untyped]

    from devices.netconf import messages
    from yang.uris import NETCONF

    requests = [
        messages.get_config(how.split(", ")).replace("<get-config>", f'<get-config xmlns="{NETCONF}">')
        if name == "running"
        else messages.get_data(name, how.split(", "), "selectively-annotate")
        for name, how in sources.items()
    ]

    def fetch(login: Login) -> int:
        with manager.connect(**login, hostkey_verify=False, allow_agent=False, look_for_keys=False) as session:
            return sum(len(session.dispatch(etree.fromstring(request)).xml) for request in requests)

    began = time.perf_counter()
    with ThreadPoolExecutor(THREADS) as pool:
        sizes = set(pool.map(fetch, logins))
    assert len(sizes) == 1
    return time.perf_counter() - began
