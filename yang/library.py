"""What a simulated device says about itself: its modules, capabilities and YANG library (RFC 8525, RFC 7895)."""

import re
from collections.abc import Iterable
from typing import Any, Literal

from yang.document import Document
from yang.moduleset import Implemented, ModuleSet, Source

# What a device implements: NMDA with <system> and the immutable flag, NMDA alone, or neither.
Support = Literal["drafts", "nmda", "netconf"]

BASE_1_0 = "urn:ietf:params:netconf:base:1.0"
BASE_1_1 = "urn:ietf:params:netconf:base:1.1"
CAPABILITY = "urn:ietf:params:netconf:capability:"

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

_NETCONF = ("ietf-netconf", "ietf-netconf-monitoring", "ietf-netconf-with-defaults", "ietf-yang-library")
_NMDA = (*_NETCONF, "ietf-datastores", "ietf-netconf-nmda", "ietf-origin")
_DRAFTS = (*_NMDA, "ietf-system-datastore", "ietf-immutable-annotation")
_PROTOCOL_MODULES = {"netconf": _NETCONF, "nmda": _NMDA, "drafts": _DRAFTS}

# Comments and strings are matched too, only so that they are skipped.
_FEATURE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"(?:[^"\\]|\\.)*"|'[^']*'|(?<![\w:-])feature\s+["']?([\w.-]+)["']?\s*[{;]""", re.DOTALL
)
_VERSION_1_1 = re.compile(r"""yang-version\s+["']?1\.1""")


def modules(sources: Iterable[Source], documents: Iterable[Document], support: Support) -> ModuleSet:
    """The modules of the data and of the protocol, each with the revision and features to advertise."""
    data = ModuleSet.for_documents(sources, documents)
    names = {module.name for module in data.implemented} - set(_DRAFTS) | set(_PROTOCOL_MODULES[support])
    whole = ModuleSet.of((source for source in data.sources if source.name not in _DRAFTS), map(Implemented, names))
    newest = {source.name: source for source in whole.sources if source.name in names}
    implemented = (Implemented(name, source.revision, _features(source, whole)) for name, source in newest.items())
    return ModuleSet.of(whole.sources, implemented)


def capabilities(module_set: ModuleSet, support: Support) -> list[str]:
    library = "1.0?revision=2019-01-04&module-set-id" if support == "netconf" else "1.1?revision=2019-01-04&content-id"
    uris = [
        BASE_1_0,
        BASE_1_1,
        f"{CAPABILITY}with-defaults:1.0?basic-mode=explicit&also-supported=report-all,trim",
        f"{CAPABILITY}yang-library:{library}={module_set.digest}",
    ]
    # RFC 7950 section 5.6.4: the hello still announces the modules in YANG 1.0.
    for source, module in _listed(module_set):
        if module and not _VERSION_1_1.search(source.text):
            details = {"module": source.name, "revision": source.revision, "features": ",".join(module.features or ())}
            uris.append(source.namespace + "?" + "&".join(f"{key}={value}" for key, value in details.items() if value))
    return uris


def state(module_set: ModuleSet, support: Support) -> dict[str, Any]:
    """The YANG library and the schema list (RFC 6022), as RFC 7951 JSON."""
    members: dict[str, Any] = {
        "ietf-yang-library:modules-state": _modules_state(module_set),
        "ietf-netconf-monitoring:netconf-state": {
            "capabilities": {"capability": capabilities(module_set, support)},
            "schemas": {"schema": _schemas(module_set)},
        },
    }
    if support != "netconf":
        members["ietf-yang-library:yang-library"] = _yang_library(module_set, support)
    return members


def _yang_library(module_set: ModuleSet, support: Support) -> dict[str, Any]:
    implemented, imported = [], []
    for source, module in _listed(module_set):
        entry = _named(source) | {"namespace": source.namespace}
        entry["submodule"] = [_named(part) for part in _submodules(source, module_set)]
        if module:
            implemented.append(entry | {"feature": module.features})
        else:
            imported.append(entry | {"revision": source.revision})
    return {
        "module-set": [{"name": "all", "module": implemented, "import-only-module": imported}],
        "schema": [{"name": "all", "module-set": ["all"]}],
        "datastore": [{"name": DATASTORES[name], "schema": "all"} for name in OFFERED[support]],
        "content-id": module_set.digest,
    }


def _modules_state(module_set: ModuleSet) -> dict[str, Any]:
    entries = [
        {
            "name": source.name,
            "revision": source.revision,
            "namespace": source.namespace,
            "feature": module.features if module else [],
            "conformance-type": "implement" if module else "import",
            "submodule": [{"name": part.name, "revision": part.revision} for part in _submodules(source, module_set)],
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


def _named(source: Source) -> dict[str, Any]:
    return {"name": source.name} | ({"revision": source.revision} if source.revision else {})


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
    """All that a module defines. Those of ietf-netconf stand for capabilities that the simulator lacks."""
    if module.name == "ietf-netconf":
        return ()
    parts = (module, *_submodules(module, module_set))
    return tuple(sorted({name for part in parts for name in _FEATURE.findall(part.text) if name}))
