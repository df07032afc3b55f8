"""The fleet's pages at 1,000 devices, beside the same at 100."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from django.db import connection

from bench import data
from bench.browsing import Reader
from bench.measuring import Result
from explorer.cli import start_django
from yang.moduleset import read_folders

FEW, MANY = 100, 1000
PORTS = 163  # 2,000 nodes
ORIGINALS = 10
SOUGHT = "leased-from-acme"

# The address, what it must show, and the target for its time.
PAGES: dict[str, tuple[str, str, float | None]] = {
    "Fleet list": ("/devices/", "device-0001", 2),
    "Register": ("/findings/", "places on", 2),
    "A search with one match": (f"/search/?q={SOUGHT}", "device-0000", 2),
    "Register with the findings that need no review": ("/findings/?state=all", "places on", None),
}


def measure(scratch: Path) -> Iterator[Result]:
    start_django()
    reader, originals, databases = Reader(), _originals(scratch / "data"), []
    for size in FEW, MANY:
        _grow(originals[1:], size)  # only the first has what is sought
        databases.append(shutil.copy(connection.settings_dict["NAME"], scratch / f"{size}.sqlite3"))

    def on(database: Path | str, work: Callable[[], float]) -> float:
        connection.close()
        connection.settings_dict["NAME"] = str(database)
        return work()

    for work, (address, expected, target) in PAGES.items():
        # The sizes take turns, since a shared machine's speed drifts by more than the targets allow.
        timing = partial(reader.time, address, expected, 5 if target else 1)
        turns = [[on(database, timing) for database in databases] for _ in range(5)]
        few, many = map(min, zip(*turns, strict=True))
        yield Result(f"{work}, {MANY:,} devices: time", f"the same at {FEW}", many, few, "ms", at_most=target)
        few, many = (on(database, partial(reader.queries, address)) for database in databases)
        yield Result(f"{work}: queries", f"the same at {FEW}", many, few, "", at_most=1)


def _originals(folder: Path) -> list[Any]:
    """Devices that are imported as any other, each with its own labels and overriding MTU."""
    from devices.computing import compute
    from devices.models import Device
    from devices.snapshots import capture_files, record

    data.write(PORTS, folder)
    system, running = ((folder / f"{name}.xml").read_text() for name in ("system", "running"))
    for number in range(ORIGINALS):
        own = running.replace(">9192<", f">{9000 + number}<").replace(">circuit ", f">circuit {number}/")
        own = own.replace(">circuit 0/7<", f">{SOUGHT}<")
        files = {"system": ("system.xml", system.encode()), "running": ("running.xml", own.encode())}
        device = Device(name=f"device-{number:04}", protocol="file")
        snapshot = record(device, capture_files(files, read_folders([folder])))
        assert snapshot
        compute(snapshot)
    return list(Device.objects.all())


def _grow(originals: list[Any], size: int) -> None:
    """Copy devices with their snapshots, findings, events and search signatures. Importing each would take minutes."""
    import zstandard
    from django.db import transaction
    from django.db.models import F, Max, Min

    from devices.keys import keyring
    from devices.models import Device, SearchSignature, Snapshot
    from devices.search import index
    from explorer.models import Finding, FindingEvent

    shards: dict[int, dict[int, bytes]] = {}
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -200000")
    with transaction.atomic():
        for number in range(Device.objects.count(), size):
            original = originals[number % len(originals)]
            [device] = Device.objects.bulk_create([Device(name=f"device-{number:04}", protocol="file")])
            _copy(Snapshot.objects.filter(device=original), device_id=device.pk)
            latest = device.snapshots.values_list("pk", flat=True).get()
            Device.objects.filter(pk=device.pk).update(latest=latest, module_set=original.module_set_id)
            findings = Finding.objects.filter(device=original)
            shift = Finding.objects.aggregate(n=Max("pk"))["n"] + 1 - findings.aggregate(n=Min("pk"))["n"]
            _copy(findings, id=F("id") + shift, device_id=device.pk, snapshot_id=latest)
            events = FindingEvent.objects.filter(finding__device=original)
            _copy(events, finding_id=F("finding_id") + shift, snapshot_id=latest)
            signature = keyring().open(bytes(SearchSignature.objects.get(device=original).sealed))
            shards.setdefault(device.pk // index.SHARD, {})[device.pk] = zstandard.decompress(signature)
        for shard, signatures in shards.items():
            index.update_shard(shard, signatures)
    connection.close()  # and with it the large cache, which the service does not have


def _copy(rows: Any, **changed: Any) -> None:
    """Within the database, with other values or expressions for some columns."""
    from django.db.models import BigIntegerField, ExpressionWrapper, Value

    kept = [field.column for field in rows.model._meta.fields if field.column not in ("id", *changed)]
    values = (Value(value) if isinstance(value, int) else value for value in changed.values())
    selected = rows.order_by().values_list(*kept, *(ExpressionWrapper(value, BigIntegerField()) for value in values))
    query, parameters = selected.query.sql_with_params()
    columns = ", ".join(f'"{name}"' for name in (*kept, *changed))
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {rows.model._meta.db_table} ({columns}) {query}", parameters)
