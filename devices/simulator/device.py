"""What a simulated device's datastores hold, apart from any protocol."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

from devices.simulator import applying
from yang import library
from yang.document import Document
from yang.encode import to_xml
from yang.library import Support
from yang.moduleset import Source
from yang.reading import read_trees
from yang.schema import load_schema
from yang.selection import Query, QueryError, select
from yang.tree import IMMUTABLE, ORIGIN, Tree

Files = Mapping[str, tuple[str, bytes]]  # a datastore, or "state" -> a name for messages, and XML or JSON

CACHED_REPLIES = 16


class Datastores:
    """The datastores at one moment. They never change, so devices can share them and replies can be cached.

    <intended> and <operational> are computed unless they are among the files.
    """

    def __init__(self, sources: Iterable[Source], files: Files, support: Support) -> None:
        self.support = support
        documents = {datastore: Document.parse(data, name) for datastore, (name, data) in files.items()}
        self.module_set = library.modules(sources, documents.values(), support)
        self.capabilities = library.capabilities(self.module_set, support)
        self.schema = load_schema(self.module_set)
        documents["library"] = Document.parse(json.dumps(library.state(self.module_set, support)).encode(), "library")
        given = read_trees(self.schema, documents)

        system, running = given.get("system", {}), given.get("running", {})
        combined = applying.combine(system, running)
        operational = given["operational"] if "operational" in given else applying.apply(combined, system, self.schema)
        self.trees: dict[str, Tree] = {
            "system": system,
            "running": running,
            # Without the system-config draft, the system's nodes first appear in <operational>.
            "intended": given.get("intended", combined if support == "drafts" else running),
            "operational": applying.overlay(operational, given.get("state", {})) | given["library"],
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
        return select(self.trees[name] if name else self._running_with_state, self.schema.root, query)

    def _xml(self, query: Query) -> bytes:
        keep = [ORIGIN] * query.with_origin + [IMMUTABLE] * query.with_immutability
        return to_xml(self.read(query), keep).encode()

    @cached_property
    def _running_with_state(self) -> Tree:
        state = select(self.trees["operational"], self.schema.root, Query("operational", config=False))
        return applying.overlay(self.trees["running"], state)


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
        self._files = files or {}
        self.load(system=system, running=running, state=state)

    def load(self, system: str | None = None, running: str | None = None, state: str | None = None) -> None:
        """Replace those that are given, all at once. Raises YangError and changes nothing if one is unreadable."""
        texts = {"system": system, "running": running, "state": state}
        files = {name: (f"<{name}>", (text or "<data/>").encode()) for name, text in texts.items() if text is not None}
        files = {**self._files, **files}
        self.datastores = Datastores(self._sources, files, self._support or ("drafts" if "system" in files else "nmda"))
        self._files = files
