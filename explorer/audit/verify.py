"""Checking that the log, and the snapshots, decisions and comments that it cites, are as they were written."""

import re
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import zstandard
from django.db import connection
from django.db.models import QuerySet

from devices import blobs, jobs
from devices.keys import KeyringError
from devices.models import Blob, Job, Snapshot
from devices.snapshot_hash import snapshot_hash
from explorer.audit import citations, triggers
from explorer.models import LogEntry
from explorer.models.log import GENESIS, entry_hash

BATCH = 500
MOST_NAMED = 1000
HASH = re.compile(r"\A[0-9a-fA-F]{64}\Z")
NOT_A_HASH = "A head is 64 hexadecimal digits, as an earlier check printed it."

Progress = Callable[[str], None]


@dataclass
class Verdict:
    entries: int = 0
    snapshots: int = 0
    contents: int = 0  # distinct replies, module texts and baselines
    decisions: int = 0
    comments: int = 0
    head: str = GENESIS
    earlier_head: str = ""
    earlier_entry: int | None = None  # the entry that has the earlier head
    damaged: int = 0
    damage: list[str] = field(default_factory=list)  # the first MOST_NAMED

    def report(self, damage: str) -> None:
        self.damaged += 1
        if self.damaged <= MOST_NAMED:
            self.damage.append(damage)


def verify(earlier_head: str = "", progress: Progress = lambda step: None) -> Verdict:
    """It writes nothing and holds no lock, so the service may go on meanwhile."""
    check = _Check(Verdict(earlier_head=earlier_head.lower()), progress)
    check.run()
    return check.verdict


@jobs.kind("verify", queue="compute")
def verify_job(job: Job) -> dict[str, Any]:
    verdict = verify(job.parameters["head"], job.report)
    return {"intact": not verdict.damaged, **asdict(verdict)}


def start(user: Any, earlier_head: str) -> Job:
    return verify_job.start("Verify the log and the evidence", {"head": earlier_head}, owner=user)


class Citation(NamedTuple):
    state: str | None  # None once it is pruned
    entry: int
    device: str


class _Check:
    def __init__(self, verdict: Verdict, progress: Progress) -> None:
        self.verdict, self._progress = verdict, progress
        self._cited: dict[str, dict[Any, Citation]] = {kind: {} for kind in ("snapshot", *citations.CITED)}
        self._faults: dict[str, str] = {}  # by digest, so that shared content is read once
        self._last = 0  # the number of the last entry read

    def run(self) -> None:
        """Rows are read before the log. One that is written meanwhile is then known to the log, and is read again."""
        found = {"snapshot": self._snapshots()} | {kind: citations.hashes(kind) for kind in citations.CITED}
        for kind in ("snapshot", "decision", "comment"):
            setattr(self.verdict, f"{kind}s", len(found[kind]))
        self._read_log()
        for kind, rows in found.items():
            self._compare(kind, rows)
        self.verdict.contents = len(self._faults)
        if self.verdict.earlier_head == GENESIS:
            self.verdict.earlier_entry = 0
        elif self.verdict.earlier_head and self.verdict.earlier_entry is None:
            self.verdict.report(
                f"No entry has the hash {self.verdict.earlier_head}. The log was cut short or rewritten since, "
                "or that is the head of another log."
            )
        if absent := triggers.missing(connection):
            self.verdict.report(f"The database no longer guards the log. It lacks the triggers {', '.join(absent)}.")

    def _read_log(self) -> None:
        """From where it last stopped."""
        verdict = self.verdict
        for entry in self._batched(
            LogEntry.objects.filter(pk__gt=self._last) if self._last else LogEntry.objects.all()
        ):
            if entry.number > self._last + 1:
                first, last = self._last + 1, entry.number - 1
                verdict.report(
                    f"Entry {first} is missing." if first == last else f"Entries {first} to {last} are missing."
                )
            elif entry.previous != verdict.head:
                verdict.report(f"Entry {entry.number} does not follow from the entry before it.")
            if entry_hash(entry) != entry.hash:
                verdict.report(f"Entry {entry.number} ({entry.action}) was altered.")
            elif isinstance(entry.details, dict):
                self._note_citations(entry)
            if entry.hash == verdict.earlier_head:
                verdict.earlier_entry = entry.number
            self._last, verdict.head, verdict.entries = entry.number, entry.hash, verdict.entries + 1

    def _note_citations(self, entry: LogEntry) -> None:
        details, snapshots = entry.details, self._cited["snapshot"]
        if entry.action == "snapshot.stored":
            state = f"{details.get('hash')} {details.get('changed_by', '')}"
            snapshots.setdefault(details.get("snapshot"), Citation(state, entry.number, entry.device_name))
        elif (
            entry.action == "snapshot.attributed" and (first := snapshots.get(details.get("snapshot"))) and first.state
        ):
            state = f"{first.state.partition(' ')[0]} {details.get('changed_by')}"
            snapshots[details["snapshot"]] = first._replace(state=state)
        elif entry.action == "snapshot.pruned":
            snapshots[details.get("snapshot")] = Citation(None, entry.number, entry.device_name)
        for kind, cited in citations.CITED.items():
            if state := details.get(f"{kind}_hash"):
                self._cited[kind].setdefault(
                    details.get(cited.detail), Citation(state, entry.number, entry.device_name)
                )

    def _compare(self, kind: str, found: dict[int, str]) -> None:
        cited = self._cited[kind]
        noun = kind.capitalize() if kind in ("snapshot", "decision", "comment") else f"The {kind} of decision"
        for key in sorted(found.keys() | cited.keys()):
            if key not in cited:
                self.verdict.report(f"{noun} {key} is not in the log: it was slipped in, or its entry is damaged.")
            elif found.get(key) != cited[key].state and (now := self._again(kind, key)) != cited[key].state:
                _, number, device = cited[key]
                fate = "was removed" if now is None else "was altered" if cited[key].state else "was put back"
                self.verdict.report(f"{noun} {key} of {device} {fate}. Entry {number} tells of it.")

    def _again(self, kind: str, key: int) -> str | None:
        """A row that differs from the log may only have been written while the check ran."""
        if kind == "snapshot":
            snapshot = Snapshot.objects.filter(pk=key).first()
            now = _state(snapshot) if snapshot else None
        else:
            now = citations.hashes(kind, [key]).get(key)
        self._read_log()
        return now

    def _snapshots(self) -> dict[int, str]:
        states = {}
        for snapshot in self._batched(Snapshot.objects.prefetch_related("module_set", "device", "baseline")):
            states[snapshot.pk] = _state(snapshot)
            for what, digest in _contents(snapshot):
                if digest not in self._faults:
                    self._faults[digest] = _fault(digest)
                if (fault := self._faults[digest]) and Snapshot.objects.filter(pk=snapshot.pk).exists():  # not pruned
                    owner = getattr(snapshot, "device", "an unknown device")
                    self.verdict.report(f"Snapshot {snapshot.pk} of {owner}: {what} {fault}.")
        return states

    def _batched(self, rows: QuerySet[Any]) -> Iterator[Any]:
        """A query for each batch, since an open cursor would hold a transaction for the whole check."""
        ordered, done = rows.order_by("pk"), 0
        rest = ordered
        while batch := list(rest[:BATCH]):
            yield from batch
            rest, done = ordered.filter(pk__gt=batch[-1].pk), done + len(batch)
            self._progress(f"Checked {done:,} {'snapshots' if rows.model is Snapshot else 'entries'}")


def _state(snapshot: Snapshot) -> str:
    if not hasattr(snapshot, "module_set") or snapshot_hash(snapshot) != snapshot.hash:
        return "altered"
    return f"{snapshot.hash} {snapshot.changed_by}"


def _contents(snapshot: Snapshot) -> Iterator[tuple[str, str]]:
    """Whatever shape its fields were given: a wrong one already fails the snapshot's hash."""
    if isinstance(snapshot.replies, dict):
        yield from ((f"the reply of <{name}>", str(digest)) for name, digest in snapshot.replies.items())
    if snapshot.capabilities:
        yield "the list of capabilities", snapshot.capabilities
    if baseline := getattr(snapshot, "baseline", None):
        yield "the baseline", baseline.content
    manifest = getattr(getattr(snapshot, "module_set", None), "manifest", None)
    if isinstance(manifest, dict) and isinstance(sources := manifest.get("sources"), list):
        yield from ((f"the module text {str(digest)[:12]}", str(digest)) for digest in sources)


def _fault(digest: str) -> str:
    try:
        return "" if blobs.digest(blobs.get(digest)) == digest else "does not match its digest"
    except Blob.DoesNotExist:
        return "is missing"
    except (KeyringError, zstandard.ZstdError, TypeError) as error:
        return f"cannot be read ({str(error).rstrip('.')})"
