"""What a simulated device's datastores hold, apart from any protocol."""

import json
import threading
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache

from devices.simulator import applying
from devices.simulator.status import Outcomes, Report, in_effect
from yang import library
from yang.document import Document
from yang.edit_request import Files
from yang.encode import to_xml
from yang.library import Support
from yang.moduleset import Source
from yang.reading import read_trees
from yang.schema import load_schema
from yang.selection import Query, QueryError, overlay, select
from yang.tree import IMMUTABLE, ORIGIN, REASON, STATUS, Tree

CACHED_REPLIES = 16


def kept_annotations(query: Query) -> list[str]:
    return [ORIGIN] * query.with_origin + [IMMUTABLE] * query.with_immutability + [STATUS, REASON] * bool(query.applied)


class Datastores:
    """The datastores at one moment. They never change, so devices can share them and replies can be cached.

    <intended> and <operational> are computed unless they are among the files.
    """

    def __init__(self, sources: Iterable[Source], files: Files, support: Support, staged: Outcomes) -> None:
        self.support = support
        documents = {datastore: Document.parse(data, name) for datastore, (name, data) in files.items()}
        self.module_set = library.modules(sources, documents.values(), support)
        self.capabilities = library.capabilities(self.module_set, support)
        self.schema = load_schema(library.for_data(self.module_set))
        documents["library"] = Document.parse(json.dumps(library.state(self.module_set, support)).encode(), "library")
        given = read_trees(self.schema, documents)

        system, running = given.get("system", {}), given.get("running", {})
        combined = applying.combine(system, running)
        if "operational" in given:
            present, operational = combined, given["operational"]
        else:
            present = applying.with_hardware(combined, system, self.schema)
            operational = applying.apply(present, self.schema)
        operational = in_effect(operational, staged)
        self._staged, self._progress = staged, (combined, present, operational)
        self.trees: dict[str, Tree] = {
            "system": system,
            "running": running,
            # Without the system-config draft, the system's nodes first appear in <operational>.
            "intended": given.get("intended", combined if support == "drafts" else running),
            "operational": overlay(operational, given.get("state", {})) | given["library"],
        }
        self.xml = lru_cache(maxsize=CACHED_REPLIES)(self._xml)

    def read(self, query: Query) -> Tree:
        """The nodes that a query selects. Raises QueryError if its parameters do not suit its datastore."""
        name = query.datastore
        if name and name not in library.OFFERED[self.support]:
            raise QueryError(f"This device has no <{name}> datastore.")
        if name != "operational" and (query.with_origin or query.origins is not None):
            raise QueryError("Only <operational> has origins.")  # RFC 8526 section 3.1.1.1
        if name == "operational" and query.defaults:
            raise QueryError("with-defaults does not apply to <operational>.")  # RFC 8526 section 3.1.1.2
        if name in (None, "running") and query.with_immutability:
            raise QueryError("Only read-only datastores have immutable flags.")  # Immutable-flag section 3
        if name == "system" and query.applied:
            raise QueryError("<system> has no apply status.")  # Opstate-metadata section 2.2
        tree = self.trees[name] if name else self._running_with_state
        if query.applied:
            tree = Report(name or "running", query.applied, self._staged).of(tree, self._progress)
        return select(tree, self.schema.root, query)

    def _xml(self, query: Query) -> bytes:
        return to_xml(self.read(query), kept_annotations(query)).encode()

    @cached_property
    def _running_with_state(self) -> Tree:
        state = select(self.trees["operational"], self.schema.root, Query("operational", config=False))
        return overlay(self.trees["running"], state)


class SimulatedDevice:
    """A device whose datastores are given as XML or JSON text, or as `files`. `state` is `config false` data.

    By default it implements the drafts if it has a <system>, and NMDA alone if not. With `support="nmda"`, what is
    given as `system` shows only in <operational>, by its origin.
    """

    def __init__(
        self,
        name: str,
        sources: Iterable[Source] = (),
        system: str | None = None,
        running: str | None = None,
        state: str | None = None,
        support: Support | None = None,
        files: Files | None = None,
    ) -> None:
        self.name = name
        self._sources = list(sources)
        self._support = support
        self._staged: Outcomes = {}
        self.files = files or {}
        self._loading = threading.Lock()  # Events and clients' edits come from different threads.
        self.watchers: set[Callable[[str], None]] = set()  # told of each load, with the editing user or ""
        self.load(system=system, running=running, state=state)

    def stage(self, outcomes: Outcomes) -> None:
        """Decide what becomes of the nodes at these paths, in place of what was staged before."""
        self._staged = outcomes
        self.load()

    def load(
        self, system: str | None = None, running: str | None = None, state: str | None = None, user: str = ""
    ) -> None:
        """Replace those that are given, all at once. Raises YangError and changes nothing if one is unreadable."""
        texts = {"system": system, "running": running, "state": state}
        files = {name: (f"<{name}>", (text or "<data/>").encode()) for name, text in texts.items() if text is not None}
        with self._loading:
            files = {**self.files, **files}
            support = self._support or ("drafts" if "system" in files else "nmda")
            self.datastores = Datastores(self._sources, files, support, self._staged)
            self.files = files
        for watcher in list(self.watchers):
            watcher(user)

    def configure(self, running: str, user: str = "") -> None:
        """Take a client's new <running>. An <intended> or <operational> from a file is then out of date."""
        state = None
        if "operational" in self.files and "state" not in self.files:
            state = to_xml(self.datastores.read(Query("operational", config=False)))
        with self._loading:
            self.files = {name: file for name, file in self.files.items() if name not in ("intended", "operational")}
        self.load(running=running, state=state, user=user)
