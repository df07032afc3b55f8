"""What a server says about itself: its modules, capabilities and YANG library (RFC 8525, RFC 7895)."""

import re
from collections.abc import Iterable
from typing import Any, Literal

from yang.apply_status import APPLY_STATUS
from yang.document import Document
from yang.moduleset import Implemented, ModuleSet, Source
from yang.uris import BASE_1_0, BASE_1_1, NETCONF_CAPABILITY

# What a device implements: NMDA with <system> and the immutable flag, NMDA alone, or neither.
Support = Literal["drafts", "nmda", "netconf"]


DATASTORES = {
    "system": "ietf-system-datastore:system",
    "running": "ietf-datastores:running",
    "intended": "ietf-datastores:intended",
    "operational": "ietf-datastores:operational",
}
OFFERED: dict[Support, tuple[str, ...]] = {
    "drafts": tuple(DATASTORES),
    "nmda": ("running", "intended", "operational"),
    "netconf": ("running",),
}

_NETCONF = (
    "ietf-netconf",
    "ietf-netconf-monitoring",
    "ietf-netconf-with-defaults",
    "ietf-restconf-monitoring",
    "ietf-yang-library",
)
_NETCONF_FEATURES = ("rollback-on-error", "writable-running")  # each stands for a capability
_NMDA = (*_NETCONF, "ietf-datastores", "ietf-netconf-nmda", "ietf-origin")
_DRAFTS = (*_NMDA, "ietf-system-datastore", "ietf-immutable-annotation", "ietf-yang-opstate-metadata")
_PROTOCOL_MODULES = {"netconf": _NETCONF, "nmda": _NMDA, "drafts": _DRAFTS}
_NOTIFYING = (  # every device has the first
    Implemented("ietf-netconf-notifications", features=()),
    Implemented("ietf-subscribed-notifications", features=("encode-xml", "subtree")),
    Implemented("ietf-yang-push", features=("on-change",)),
)

# Comments and strings are matched too, only so that they are skipped.
_FEATURE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"(?:[^"\\]|\\.)*"|'[^']*'|(?<![\w:-])feature\s+["']?([\w.-]+)["']?\s*[{;]""", re.DOTALL
)


def modules(sources: Iterable[Source], documents: Iterable[Document], support: Support) -> ModuleSet:
    """The modules of the data and of the protocol, each with the revision and features to advertise."""
    data = ModuleSet.for_documents(sources, documents)
    names = {module.name for module in data.implemented} - set(_DRAFTS) | set(_PROTOCOL_MODULES[support])
    sources = (source for source in data.sources if source.name not in _DRAFTS)
    implemented = (Implemented(name, features=_NETCONF_FEATURES if name == "ietf-netconf" else None) for name in names)
    notifying = [module for module in _NOTIFYING[: None if support == "drafts" else 1] if module.name not in names]
    return made_explicit(ModuleSet.of(sources, [*implemented, *notifying]))


def for_data(module_set: ModuleSet) -> ModuleSet:
    """Without the modules for notifications: their leafrefs would bring in nodes that the device does not have."""
    kept = (module for module in module_set.implemented if module._replace(revision="") not in _NOTIFYING)
    return ModuleSet.of(module_set.sources, kept)


def made_explicit(module_set: ModuleSet) -> ModuleSet:
    """The set with the revision and features of each implemented module spelt out. One with no text is left out."""
    sources = [source for source in module_set.sources if not source.is_submodule]
    by_revision = {(source.name, revision): source for source in sources for revision in (source.revision, "")}
    implemented = [
        Implemented(name, source.revision, _features(source, module_set) if features is None else features)
        for name, revision, features in module_set.implemented
        if (source := by_revision.get((name, revision)) or by_revision.get((name, "")))
    ]
    return ModuleSet.of(module_set.sources, implemented)


def capabilities(module_set: ModuleSet, support: Support) -> list[str]:
    library = "1.0?revision=2019-01-04&module-set-id" if support == "netconf" else "1.1?revision=2019-01-04&content-id"
    uris = [
        BASE_1_0,
        BASE_1_1,
        f"{NETCONF_CAPABILITY}writable-running:1.0",
        f"{NETCONF_CAPABILITY}rollback-on-error:1.0",
        f"{NETCONF_CAPABILITY}notification:1.0",
        f"{NETCONF_CAPABILITY}interleave:1.0",
        f"{NETCONF_CAPABILITY}with-defaults:1.0?basic-mode=explicit&also-supported=report-all,trim",
        f"{NETCONF_CAPABILITY}yang-library:{library}={module_set.digest}",
    ]
    if support == "drafts":
        uris.append(NETCONF_CAPABILITY + APPLY_STATUS)
    # RFC 7950 section 5.6.4: the hello still announces the modules in YANG 1.0.
    for source, module in _listed(module_set):
        if module and not source.is_yang_1_1:
            details = {"module": source.name, "revision": source.revision, "features": ",".join(module.features or ())}
            uris.append(source.namespace + "?" + "&".join(f"{key}={value}" for key, value in details.items() if value))
    return uris


def state(module_set: ModuleSet, support: Support) -> dict[str, Any]:
    """The YANG library and the schema list (RFC 6022), as RFC 7951 JSON."""
    members: dict[str, Any] = {
        "ietf-yang-library:modules-state": modules_state(module_set),
        "ietf-netconf-monitoring:netconf-state": {
            "capabilities": {"capability": capabilities(module_set, support)},
            "schemas": {"schema": _schemas(module_set)},
        },
    }
    if support != "netconf":
        members["ietf-yang-library:yang-library"] = yang_library(module_set, OFFERED[support])
    return members


def yang_library(module_set: ModuleSet, datastores: Iterable[str], location: str = "") -> dict[str, Any]:
    """`location`, followed by a module's file name, is the address of its text."""
    implemented, imported = [], []
    for source, module in _listed(module_set):
        entry = _named(source, location) | {"namespace": source.namespace}
        entry["submodule"] = [_named(part, location) for part in _submodules(source, module_set)]
        if module:
            implemented.append(entry | {"feature": module.features})
        else:
            imported.append(entry | {"revision": source.revision})
    return {
        "module-set": [{"name": "all", "module": implemented, "import-only-module": imported}],
        "schema": [{"name": "all", "module-set": ["all"]}],
        "datastore": [{"name": DATASTORES[name], "schema": "all"} for name in datastores],
        "content-id": module_set.digest,
    }


def modules_state(module_set: ModuleSet, location: str = "") -> dict[str, Any]:
    def named(source: Source) -> dict[str, Any]:
        address = {"schema": location + source.filename} if location else {}
        return {"name": source.name, "revision": source.revision} | address

    entries = [
        {
            **named(source),
            "namespace": source.namespace,
            "feature": module.features if module else [],
            "conformance-type": "implement" if module else "import",
            "submodule": [named(part) for part in _submodules(source, module_set)],
        }
        for source, module in _listed(module_set)
    ]
    return {"module-set-id": module_set.digest, "module": entries}


def _schemas(module_set: ModuleSet) -> list[dict[str, Any]]:
    return [
        {
            "identifier": part.name,
            "version": part.revision,
            "format": "ietf-netconf-monitoring:yang",
            "namespace": source.namespace,
            "location": ["NETCONF"],
        }
        for source, _ in _listed(module_set)
        for part in (source, *_submodules(source, module_set))
    ]


def _named(source: Source, location: str) -> dict[str, Any]:
    entry = {"name": source.name, "revision": source.revision, "location": location and [location + source.filename]}
    return {name: value for name, value in entry.items() if value}


def _listed(module_set: ModuleSet) -> list[tuple[Source, Implemented | None]]:
    """Each module, and how it is implemented unless it is only imported."""
    implemented = {(module.name, module.revision): module for module in module_set.implemented}
    sources = [source for source in module_set.sources if not source.is_submodule]
    return [(source, implemented.get((source.name, source.revision))) for source in sources]


def _submodules(module: Source, module_set: ModuleSet) -> list[Source]:
    available = {source.name: source for source in module_set.sources if source.is_submodule}
    found = [module]
    for source in found:  # In YANG 1.0 a submodule may include others.
        found += [available.pop(name) for name, _ in source.imports if name in available]
    return found[1:]


def _features(module: Source, module_set: ModuleSet) -> tuple[str, ...]:
    """All that a module defines."""
    parts = (module, *_submodules(module, module_set))
    return tuple(sorted({name for part in parts for name in _FEATURE.findall(part.text) if name}))
