"""The checks of `dsx doctor`. Django is set up only on the way, since that is the first thing that can fail."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import Error as DatabaseError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from devices import keys, presence
from devices.broker_client import BrokerDown, broker_client
from yang.cache import compile_uncached
from yang.errors import YangError
from yang.moduleset import Implemented, ModuleSet
from yang.schema import Schema

FULL_BYTES, LOW_BYTES = 100 * 2**20, 2**30
STUCK_SECONDS = 15 * 60
CLOCK_SECONDS = 5
WORKERS_OF = {"polls": "poll", "views": "compute", "jobs": "poll and compute", "alerts": "alerts"}


class Status(StrEnum):
    OK = "ok"
    WARN = "warn"
    FAIL = "fail"
    SKIP = "skip"


class Result(NamedTuple):
    name: str
    status: Status
    found: str
    advice: str = ""


def examine() -> Iterator[Result]:
    yield check_libyang()
    yield (configured := check_settings())
    if configured.status == Status.FAIL:
        yield Result("the rest", Status.SKIP, "It needs the settings and the key.")
        return
    yield from check_disks()
    yield (database := check_database())
    yield (broker := check_broker())
    usable = database.status != Status.FAIL
    yield from _given(usable, "key", "the database", check_key)
    yield from _given(usable and broker.status != Status.FAIL, "processes", "database and broker", check_processes)
    yield from _given(usable, "work", "the database", check_work)


def _given(usable: bool, name: str, needed: str, check: Callable[[], Iterator[Result]]) -> Iterator[Result]:
    if not usable:
        yield Result(name, Status.SKIP, f"It needs {needed}.")
        return
    try:
        yield from check()
    except (DatabaseError, BrokerDown) as error:
        yield Result(name, Status.FAIL, _one_line(error), f"Check {needed}, and run this again.")


def check_libyang() -> Result:
    try:
        if Schema(compile_uncached(ModuleSet.of([], [Implemented("ietf-interfaces")]))).root.children:
            return Result("libyang", Status.OK, f"The binding {version('libyang')} compiles modules.")
        found = "It left out a standard module."
    except YangError as error:
        found = _one_line(error)
    advice = (
        "The binding must match the C library. Install libyang's headers, then install dsx again without pip's cache."
    )
    return Result("libyang", Status.FAIL, found, advice)


def check_settings() -> Result:
    os.environ["DJANGO_SETTINGS_MODULE"] = "explorer.settings"
    try:
        if (own := keys.own_file()) and not own.exists():  # loading the settings would make a new one
            advice = "Check DSX_HOME. A new installation gets its key from `dsx serve`. Otherwise restore it."
            return Result("settings", Status.FAIL, f"There is no key: {own} does not exist.", advice)
        django.setup()
    except (ImproperlyConfigured, OSError) as error:
        return Result("settings", Status.FAIL, _one_line(error), "Correct it, for every process of the service.")
    if settings.PUBLIC_URL.startswith("http:"):
        found = f"DSX_URL is {settings.PUBLIC_URL}, so passwords and tokens travel in clear."
        return Result("settings", Status.WARN, found, "Put a TLS proxy in front, and give its https address.")
    return Result("settings", Status.OK, f"DSX_HOME is {settings.HOME}.")


def check_disks() -> Iterator[Result]:
    folders = [settings.HOME, Path(tempfile.gettempdir())]
    if connection.vendor == "sqlite":
        folders.insert(1, Path(connection.settings_dict["NAME"]).parent)
    by_disk: dict[int, Path] = {}
    for folder in filter(Path.is_dir, folders):
        by_disk.setdefault(folder.stat().st_dev, folder)
    for folder in by_disk.values():
        free = shutil.disk_usage(folder).free
        found = f"{free / 2**30:,.1f} GB are free for {folder}."
        if not os.access(folder, os.W_OK):
            yield Result("disk", Status.FAIL, f"{folder} cannot be written to.", "Check its owner, mode and mount.")
        elif free < LOW_BYTES:
            status = Status.FAIL if free < FULL_BYTES else Status.WARN
            yield Result("disk", status, found, "Free some space or enlarge the disk: a full one stores no snapshot.")
        else:
            yield Result("disk", Status.OK, found)


def check_database() -> Result:
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite" and not Path(name).exists():  # connecting would make an empty one
        advice = "Check DSX_HOME and DATABASE_URL. `dsx serve` makes a new database."
        return Result("database", Status.FAIL, f"{name} does not exist.", advice)
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        advice = "Check DATABASE_URL, and that its server runs. Restore a damaged database from a backup."
        return Result("database", Status.FAIL, _one_line(error), advice)
    known = executor.loader.graph
    if unknown := executor.loader.applied_migrations.keys() - known.nodes.keys():
        found = f"A newer release has migrated it ({'.'.join(max(unknown))})."
        return Result("database", Status.FAIL, found, "Install the same release on every machine.")
    if missing := executor.migration_plan(known.leaf_nodes()):
        advice = "Make a backup, then restart the service, which applies them."
        return Result("database", Status.FAIL, f"Migrations not applied: {len(missing)}.", advice)
    release = ".".join(map(str, connection.get_database_version()))
    return Result("database", Status.OK, f"{connection.display_name} {release}, with every migration applied.")


def check_key() -> Iterator[Result]:
    """Opens a sample of each sealed column. `dsx key status` and `dsx verify` read everything."""
    from devices import blobs, sealed

    try:
        for column in sealed.columns():
            for value in column.filled().values_list(column.name, flat=True)[:3]:
                keys.keyring().open(bytes(value))
        name = blobs.Blob.objects.filter(derived=False).values_list("digest", flat=True).first()
        if name and blobs.digest(blobs.get(name)) != name:
            raise keys.KeyringError("The first of the keys is not the one that named the stored data.")
    except keys.KeyringError as error:
        yield Result("key", Status.FAIL, str(error), "`dsx key status` lists the keys that the data needs.")
        return
    *old, current = keys.keyring().ids
    if (own := keys.own_file()) and own.stat().st_mode & 0o077:
        yield Result("key", Status.WARN, f"Other users may read {own}.", "Run `chmod 600` on it.")
    elif old:
        advice = "`dsx key status` says if anything needs them, and `dsx key retire` drops them."
        yield Result("key", Status.WARN, f"Old keys are still held: {', '.join(old)}.", advice)
    else:
        yield Result("key", Status.OK, f"{current} opens a sample of what is stored.")


def check_broker() -> Result:
    try:
        with broker_client() as client:
            client.set("dsx:doctor", 1, ex=1)  # one that is full or a replica answers, and takes no work
            behind = client.time()[0] - time.time()
    except BrokerDown as error:
        advice = "Check REDIS_URL, and that its server runs." if settings.REDIS_URL else "Start `dsx serve`."
        return Result("broker", Status.FAIL, _one_line(error), advice)
    if abs(behind) > CLOCK_SECONDS:
        found = f"Its clock and this machine's differ by {abs(behind):,.0f} s."
        return Result("broker", Status.WARN, found, "Run NTP on every machine: leases rely on their clocks.")
    return Result("broker", Status.OK, f"{'REDIS_URL' if settings.REDIS_URL else 'The private broker'} takes writes.")


def check_processes() -> Iterator[Result]:
    from devices import queues

    seen = presence.seen()
    advice = "Nothing is polled on schedule. Start one with `dsx run scheduler`."
    yield _running("scheduler", seen.get(presence.SCHEDULER), "", advice)
    for queue, waiting in presence.queue_lengths(dict.fromkeys([*presence.QUEUES, *queues.for_polls()])).items():
        advice = queues.unserved("compute" if queue == "default" else queue)  # those take the short tasks too
        yield _running(f"queue {queue}", seen.get(queue), f" Messages waiting: {waiting:,}.", advice)


def _running(name: str, seen: presence.Presence | None, more: str, advice: str) -> Result:
    if seen and seen.running:
        return Result(name, Status.OK, f"Running: {seen.running}, last seen {seen.last_seen:.0f} s ago.{more}")
    found = f"Last seen {seen.last_seen:,.0f} s ago." if seen else "None is running."
    return Result(name, Status.FAIL, found + more, advice)


def check_work() -> Iterator[Result]:
    from devices.models import Device
    from explorer.monitoring.backlog import backlogs

    for kind, (waiting, seconds) in backlogs().items():
        found = f"Waiting: {waiting:,}, the oldest for {seconds // 60:,.0f} min." if waiting else "None is waiting."
        if seconds > STUCK_SECONDS:
            advice = f"If the {WORKERS_OF[kind]} workers run, read their log; if that is clean, add more of them."
            yield Result(kind, Status.FAIL, found, advice)
        else:
            yield Result(kind, Status.OK, found)
    failing = Device.objects.exclude(last_error="")
    if count := failing.count():
        names = ", ".join(failing.values_list("name", flat=True)[:3]) + (", …" if count > 3 else "")
        found = f"Whose last poll or view failed: {count:,} ({names})."
        yield Result("devices", Status.WARN, found, "Each one's page gives the cause.")


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
