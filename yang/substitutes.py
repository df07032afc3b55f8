"""What stands in for <system> on a device that has none. docs/concepts.md gives each source and its limit."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from yang import origins
from yang.dialects import junos_defaults
from yang.tree import ORIGIN, Tree, annotation_names

# Each of the sources that is a document of its own is found among the trees under this name.
DATASTORE, BY_ORIGIN, JUNOS, BASELINE, FACTORY, NONE = SOURCES = (
    "datastore",
    "origin",
    "junos-defaults",
    "baseline",
    "factory-default",
    "none",
)  # best first
AUTOMATIC = "auto"
BASELINES = (BASELINE, FACTORY)  # a client can delete their nodes, so they are never merged into <intended>
PARTIAL = (BY_ORIGIN, JUNOS)  # the system does supply their nodes, but more besides


class Substitute(NamedTuple):
    source: str
    system: Tree | None
    running: Tree | None = None  # transformed; given only where the source decides these too
    intended: Tree | None = None


def choose(trees: Mapping[str, Tree], setting: str = AUTOMATIC) -> str:
    """The best source that the trees offer. One that was asked for and is not there gives none, not another."""
    wanted = SOURCES if setting == AUTOMATIC else (setting, NONE)
    return next(source for source in wanted if _offers(trees, source))


def ignores_system(read: Collection[str], source: str) -> bool:
    """Whether the device's own <intended> holds system nodes that were read and then set aside."""
    return source not in (DATASTORE, JUNOS) and ("system" in read or JUNOS in read)


def junos_holder(trees: Mapping[str, Tree]) -> Tree:
    """The tree that defines the group junos-defaults, or an empty one."""
    candidates = (trees.get(name, {}) for name in (JUNOS, "system", "running"))
    return next(filter(junos_defaults.find, candidates), {})


def _offers(trees: Mapping[str, Tree], source: str) -> bool:
    if source == DATASTORE:
        return "system" in trees and not junos_defaults.is_all_of(trees["system"])
    if source == BY_ORIGIN:
        return "running" in trees and ORIGIN in annotation_names(trees.get("operational", {}))
    if source == JUNOS:
        return bool(junos_holder(trees))
    return source == NONE or source in trees


def substitute(trees: Mapping[str, Tree], source: str, memory: origins.Memory | None = None) -> Substitute:
    """`source` is what `choose` gave. `memory` is what earlier origin data showed."""
    if source == BY_ORIGIN:
        return Substitute(source, origins.system_of(trees, memory or {}))
    if source == JUNOS:
        return Substitute(source, *junos_defaults.apply(junos_holder(trees), trees))
    return Substitute(source, trees.get("system" if source == DATASTORE else source))
