"""The trees that a snapshot offers over RESTCONF. Reading them is slow, so each process keeps the last few."""

import threading
from functools import lru_cache

from devices.keys import keyring
from devices.models import Snapshot
from yang.defaults import with_defaults
from yang.restconf.media import RestconfError
from yang.selection import Query, overlay, select
from yang.tree import Tree, configuration
from yang.view import View

KEPT = 2


def offered(snapshot: Snapshot | None) -> list[str]:
    """A datastore that was not read is not offered: an empty one would say that the device holds nothing there.

    <operational> always is, since it holds the YANG library (RFC 8527 section 2).
    """
    read = set(snapshot.replies if snapshot else ())
    if read & {"system", "running"}:
        read.add("intended")
    return [*(name for name in ("system", "running", "intended") if name in read), "operational"]


def not_read(datastore: str) -> RestconfError:
    return RestconfError(404, f"<{datastore}> was not read from this device, so what it holds is unknown.")


class Datastores:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._lock = threading.RLock()  # requests that arrive together share the work
        self._view: View | None = None
        self._trees: dict[tuple[str, bool], Tree] = {}

    @property
    def view(self) -> View:
        with self._lock:
            if self._view is None:  # its trees stay in clear; the token masks the reasons that it gives
                self._view = View(self._snapshot.trees(), self._snapshot.advertises_immutability, keyring().token)
            return self._view

    def tree(self, name: str, defaults: bool = False) -> Tree:
        """A datastore, or "data": <running> together with state (RFC 8040 section 3.3.1)."""
        with self._lock:
            if (name, defaults) not in self._trees:
                self._trees[name, defaults] = self._make(name, defaults)
            return self._trees[name, defaults]

    def _make(self, name: str, defaults: bool) -> Tree:
        read, root = self.view.trees, self._snapshot.schema().root
        if name == "operational":
            return read.get(name, {})  # only the device knows which defaults are in use (RFC 8527 section 3.2.1)
        if name == "data":
            states = [
                select(read.get(held, {}), root, Query(held, config=False)) for held in ("operational", "running")
            ]
            return overlay(overlay(self.tree("running", defaults), states[0]), states[1])
        if defaults:
            return with_defaults(self.tree(name), root) if name in offered(self._snapshot) else {}
        computed = name == "intended" and ("running" in read or "intended" not in read)
        return configuration(self.view.intended if computed else read.get(name, {}))


def datastores_of(snapshot: Snapshot) -> Datastores:
    return _datastores(snapshot, version(snapshot))


def version(snapshot: Snapshot | None) -> str:
    """Differs whenever what is served from a snapshot may."""
    return repr((snapshot.pk, snapshot.fingerprint, snapshot.replies, snapshot.view_root)) if snapshot else ""


@lru_cache(maxsize=KEPT)
def _datastores(snapshot: Snapshot, _version: str) -> Datastores:
    return Datastores(snapshot)
