"""The size of a year's record, beside a packed git repository of the same files."""

import os
import random
import subprocess
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from bench import data
from bench.measuring import Result
from explorer.cli import start_django
from yang.moduleset import read_folders

PORTS = 8_200  # 100,000 nodes
DAYS = 365
COMPUTED_DAYS = 4
START = datetime(2025, 1, 1, tzinfo=UTC)

Day = tuple[datetime, dict[str, bytes]]


def measure(scratch: Path) -> Iterator[Result]:
    folder = scratch / "data"
    data.write(PORTS, folder)
    git = _git(folder, scratch / "git") / 1000
    start_django()
    from devices.models import Blob, Snapshot
    from explorer.models import LogEntry

    _store(folder)
    contents = _size(Blob.objects.filter(derived=False))
    snapshots, entries = _size(Snapshot.objects.all()), _size(LogEntry.objects.all())
    whole, baseline = contents + snapshots + entries, "git's pack and its index"
    yield Result(f"The record of {DAYS} one-leaf changes to 100,000 nodes", baseline, whole, git, "kB", at_most=2)
    yield Result("Of that, replies and modules", baseline, contents, git, "kB")
    yield Result("Of that, snapshot rows", baseline, snapshots, git, "kB")
    yield Result("Of that, log entries", baseline, entries, git, "kB")
    yield Result("The record in SQLite's pages, with indexes", baseline, _pages(Blob, Snapshot, LogEntry), git, "kB")

    first, daily = _derived(whole)
    yield Result("Derived data of the first day", baseline, first, git, "kB")
    yield Result(f"Derived data of the year, from {COMPUTED_DAYS} days", baseline, first + DAYS * daily, git, "kB")


def _days(folder: Path) -> Iterator[Day]:
    """The files as written, and then with one more port's label changed each day."""
    replies = {name: (folder / f"{name}.xml").read_bytes() for name in ("system", "running")}
    yield START, replies
    chance = random.Random(0)
    for day, port in enumerate(chance.sample(range(PORTS), DAYS), 1):
        label = b">order %d<" % chance.randrange(10**6)
        replies = replies | {"running": replies["running"].replace(b">circuit %d<" % port, label, 1)}
        yield START + timedelta(days=day), replies


def _git(folder: Path, repository: Path) -> int:
    environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1", "GIT_DIR": str(repository)}
    subprocess.run(["git", "init", "--quiet", "--bare"], env=environment, check=True)
    with subprocess.Popen(["git", "fast-import", "--quiet"], stdin=subprocess.PIPE, env=environment) as importer:
        assert importer.stdin
        before: dict[str, bytes] = {}
        for at, replies in _days(folder):
            files = {f"{name}.xml": reply for name, reply in replies.items()} | {"ports.yang": data.MODEL.encode()}
            head = b"commit refs/heads/main\ncommitter bench <bench@example.org> %d +0000\ndata 7\nupdate\n"
            importer.stdin.write(head % at.timestamp())
            for name, content in files.items() - before.items():
                importer.stdin.write(b"M 644 inline %s\ndata %d\n%s\n" % (name.encode(), len(content), content))
            before = files
    if importer.returncode:
        raise SystemExit(f"git fast-import exited with {importer.returncode}")
    subprocess.run(["git", "repack", "-adfq", "--threads=1"], env=environment, check=True)
    return sum(file.stat().st_size for file in repository.glob("objects/pack/*") if file.suffix in (".pack", ".idx"))


def _store(folder: Path) -> None:
    """Later days are not parsed, which would take minutes and yield only a fingerprint of the same length."""
    from devices.models import Device
    from devices.snapshots import capture_files, put_replies, record

    device, snapshot = Device(name="bench", protocol="file"), None
    for at, replies in _days(folder):
        if snapshot is None:
            files = {name: (f"{name}.xml", reply) for name, reply in replies.items()}
            capture = capture_files(files, read_folders([folder]))
            snapshot = record(device, capture, at)
        else:
            capture.replies = replies
            snapshot.pk, snapshot._state.adding = None, True
            snapshot.taken_at, snapshot.replies = at, put_replies(device, capture, at)
            snapshot.save()


def _derived(record: float) -> tuple[float, float]:
    """All that the database holds besides the record: after the first view, and what each later one adds."""
    from django.apps import apps

    from devices.computing import compute
    from devices.models import Snapshot

    def total() -> float:
        ours = (model for model in apps.get_models() if model._meta.app_label in ("devices", "explorer"))
        return sum(_size(model._base_manager.all()) for model in ours)

    first, *later = Snapshot.objects.reverse()[: 1 + COMPUTED_DAYS]
    compute(first)
    start = total()
    for snapshot in later:
        compute(snapshot)
    if not all(snapshot.view_root for snapshot in (first, *later)):
        raise SystemExit("a view could not be computed")
    return start - record, (total() - start) / COMPUTED_DAYS


def _size(rows: Any) -> float:
    """Kilobytes in all columns of these rows."""
    from django.db import connection

    query, parameters = rows.order_by().query.sql_with_params()
    lengths = " + ".join(f'total(length(CAST("{field.column}" AS BLOB)))' for field in rows.model._meta.fields)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {lengths} FROM ({query})", parameters)
        return float(cursor.fetchone()[0]) / 1000


def _pages(*models: Any) -> float:
    from django.db import connection

    tables = [model._meta.db_table for model in models]
    with connection.cursor() as cursor:
        marks = ", ".join(["%s"] * len(tables))
        cursor.execute(
            f"SELECT total(pgsize) FROM dbstat JOIN sqlite_master USING (name) WHERE tbl_name IN ({marks})", tables
        )
        return float(cursor.fetchone()[0]) / 1000
