"""What a RESTCONF root says about itself: its YANG library (RFC 8525, RFC 7895) and capabilities (RFC 8040)."""

import json
from functools import lru_cache

from devices.models import Snapshot
from explorer.restconf.datastores import offered
from yang import library
from yang.apply_status import APPLY_STATUS
from yang.document import Document
from yang.moduleset import Implemented, ModuleSet
from yang.reading import read_trees
from yang.schema import load_schema
from yang.tree import Tree
from yang.uris import RESTCONF_CAPABILITY

VERSION = "2019-01-04"
MODULES = ("ietf-yang-library", "ietf-restconf-monitoring")  # whose nodes here replace the device's

CAPABILITIES = [
    RESTCONF_CAPABILITY + name
    for name in (
        "defaults:1.0?basic-mode=explicit",
        "depth:1.0",
        "fields:1.0",
        "with-defaults:1.0",
        "with-operational-defaults:1.0",
        "with-origin:1.0",
        "with-immutability:1.0",
        APPLY_STATUS,
    )
]

_OF_THE_STATE = (*MODULES, "ietf-datastores", "ietf-system-datastore")
_OF_THE_PROTOCOL = (
    *_OF_THE_STATE,
    "ietf-restconf",
    "ietf-origin",
    "ietf-immutable-annotation",
    "ietf-yang-opstate-metadata",
    "ietf-netconf-with-defaults",
    # Augmented by the modules above, which makes them implemented (RFC 7950 section 5.6.5).
    "ietf-netconf",
    "ietf-netconf-nmda",
)


def modules(snapshot: Snapshot | None) -> ModuleSet:
    """The snapshot's modules and the protocol's."""
    return _with_protocol(snapshot.module_set.load() if snapshot else ModuleSet((), ()))


def state(snapshot: Snapshot | None, location: str) -> Tree:
    """The library and the capabilities. The modules' texts are at addresses that start with `location`."""
    return _state(modules(snapshot), tuple(offered(snapshot)), location)


@lru_cache(maxsize=16)
def _with_protocol(data: ModuleSet) -> ModuleSet:
    sources = [source for source in data.sources if source.name not in MODULES]
    protocol = [Implemented(name, features=() if "netconf" in name else None) for name in _OF_THE_PROTOCOL]
    theirs = [module for module in data.implemented if module.name not in MODULES]
    implemented = {module.name: module for module in (*protocol, *theirs)}
    return library.made_explicit(ModuleSet.of(sources, implemented.values()))


@lru_cache(maxsize=16)
def _state(module_set: ModuleSet, datastores: tuple[str, ...], location: str) -> Tree:
    members = {
        "ietf-yang-library:yang-library": library.yang_library(module_set, datastores, location),
        "ietf-yang-library:modules-state": library.modules_state(module_set, location),
        "ietf-restconf-monitoring:restconf-state": {"capabilities": {"capability": CAPABILITIES}},
    }
    schema = load_schema(ModuleSet.of((), map(Implemented, _OF_THE_STATE)))
    return read_trees(schema, {"state": Document.parse(json.dumps(members).encode(), "the YANG library")})["state"]
