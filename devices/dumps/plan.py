"""Sorting files and commits into dumps: what one device held at one time. Contents are read only later."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from devices.dumps.names import Named, may_be_dump, read_name
from yang.errors import YangError
from yang.tree import DATASTORES

TOGETHER = timedelta(minutes=10)  # a script saves a device's datastores one after another
TICK = timedelta(microseconds=1)


class File(NamedTuple):
    path: str
    label: str  # how messages and the snapshot name it
    read: Callable[[], bytes]
    modified: datetime


class Commit(NamedTuple):
    author: str
    changed: list[File]
    removed: list[str]
    date: datetime


@dataclass
class Dump:
    device: str
    taken_at: datetime
    files: dict[str, File]  # by datastore
    author: str = ""


@dataclass
class Plan:
    dumps: list[Dump] = field(default_factory=list)  # oldest first, for each device
    modules: list[File] = field(default_factory=list)
    problems: list[tuple[str, str]] = field(default_factory=list)  # the device, and what is wrong

    def keep_only(self, device: str) -> None:
        """Keep the dumps that name this device. Those of one other or no name are taken for its own."""
        names = {dump.device for dump in self.dumps}
        if device not in names and len(names) > 1:
            some = ", ".join(sorted(filter(None, names))[:5])
            raise YangError(f"no dump is named after {device}; they are of several other devices, such as {some}")
        chosen = device if device in names else next(iter(names), "")
        self.dumps = [dump for dump in self.dumps if dump.device == chosen]
        self.problems = [problem for problem in self.problems if problem[0] == chosen]
        for dump in self.dumps:
            dump.device = device


def plan_files(files: Iterable[File], zone: tzinfo, known: Collection[str] = ()) -> Plan:
    """A file is dated by its path, or else by when it was last written."""
    plan, by_device = Plan(), defaultdict[str, list[tuple[datetime, Named, File]]](list)
    for file in sorted(files, key=lambda file: file.path):
        if file.path.endswith(".yang"):
            plan.modules.append(file)
        elif named := _name(file, zone, known, plan):
            by_device[named.device].append((named.date or file.modified, named, file))
    for device, dated in sorted(by_device.items()):
        dated.sort(key=lambda entry: entry[0])
        # One undated file for each datastore is the present state, however long ago each was last written.
        one_set = len({named.datastore for _, named, _ in dated if not named.date}) == len(dated)
        dump: Dump | None = None
        for date, named, file in dated:
            twin = dump.files.get(named.datastore) if dump else None
            if dump and twin and date == dump.taken_at:
                plan.problems.append((device, _conflict(file, twin)))
            elif dump and not twin and (one_set or date - dump.taken_at <= TOGETHER):
                dump.files[named.datastore], dump.taken_at = file, date
            else:
                dump = Dump(device, date, {named.datastore: file})
                plan.dumps.append(dump)
    return plan


def plan_commits(commits: Iterable[Commit], zone: tzinfo, known: Collection[str] = ()) -> Plan:
    """A dump for each device that a commit touches, with all the files that the device then has."""
    plan, modules = Plan(), dict[str, File]()
    live = defaultdict[tuple[str, datetime | None], dict[str, tuple[str, File]]](dict)  # path -> datastore, file
    newest: dict[tuple[str, datetime | None], datetime] = {}
    for commit in commits:
        touched = {}
        for path in commit.removed:
            gone = read_name(path, zone, known)
            if live[gone.device, gone.date].pop(path, None) and not gone.date:  # old dated files are merely pruned
                touched[gone.device, gone.date] = True
        for file in commit.changed:
            if file.path.endswith(".yang"):
                modules[file.path] = file
            elif named := _name(file, zone, known, plan):
                live[named.device, named.date][file.path] = named.datastore, file
                touched[named.device, named.date] = True
        for key in touched:
            (device, date), files = key, dict[str, File]()
            for datastore, file in live[key].values():
                if files.setdefault(datastore, file) is not file:
                    plan.problems.append((device, _conflict(file, files[datastore])))
            if files:
                # Commits share seconds and clocks step back, but the order of commits is the order of events.
                moment = date or commit.date
                newest[key] = max(moment, newest[key] + TICK) if key in newest else moment
                plan.dumps.append(Dump(device, newest[key], files, commit.author))
    plan.dumps.sort(key=lambda dump: (dump.device, dump.taken_at))
    plan.modules = list(modules.values())
    return plan


def _name(file: File, zone: tzinfo, known: Collection[str], plan: Plan) -> Named | None:
    if not may_be_dump(file.path):
        return None
    named = read_name(file.path, zone, known)
    if named.datastore in DATASTORES:
        return named
    plan.problems.append((named.device, f"{file.label}: <{named.datastore}> is not a datastore that is compared"))
    return None


def _conflict(file: File, first: File) -> str:
    return f"{file.label}: {first.path} is of the same device, datastore and time; rename one of them"
