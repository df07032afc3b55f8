"""What a device says that it implements, from XML or JSON. Nothing here depends on the protocol."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any
from urllib.parse import unquote

from lxml import etree

from devices.capture import PollError
from devices.lenient_xml import parse_xml

Revision = tuple[str, str]  # a module's or submodule's name, and its revision or ""
Node = dict[str, list[Any]]  # children by local name, each a Node or a string: one shape for both encodings


@dataclass(frozen=True)
class ListedModule:
    name: str
    revision: str = ""
    implemented: bool = True  # false if it is only imported
    features: tuple[str, ...] | None = ()  # None if the device does not say
    deviations: tuple[Revision, ...] = ()
    submodules: tuple[Revision, ...] = ()


@dataclass(frozen=True)
class Library:
    modules: list[ListedModule] = field(default_factory=list)
    datastores: frozenset[str] = frozenset()  # identity names without prefix; only RFC 8525 lists them
    content_id: str = ""
    locations: dict[Revision, list[str]] = field(default_factory=dict)  # URLs of the modules' texts

    @cached_property
    def implemented(self) -> dict[str, ListedModule]:
        """The one implemented revision of each module, by name."""
        chosen: dict[str, ListedModule] = {}
        for module in sorted(self.modules, key=lambda module: module.revision, reverse=True):
            if module.implemented:
                first = chosen.setdefault(module.name, module)
                if first.features is not None and module.features:  # a module may be in several module sets
                    chosen[module.name] = replace(first, features=tuple(sorted({*first.features, *module.features})))
        # A deviation applies even if its module is listed as imported, or not listed by itself at all.
        listed = {module.name: module for module in self.modules}
        for name, revision in (deviation for module in self.modules for deviation in module.deviations):
            chosen.setdefault(name, listed.get(name) or ListedModule(name, revision))
        return chosen

    def supports(self, name: str, feature: str = "") -> bool:
        """Whether a module, and a feature of it, is implemented. A feature that is not ruled out is worth trying."""
        module = self.implemented.get(name)
        return module is not None and (not feature or module.features is None or feature in module.features)

    def revisions(self) -> list[Revision]:
        """Every module and submodule that the listing names."""
        modules = [*self.modules, *self.implemented.values()]
        submodules = {submodule for module in modules for submodule in module.submodules}
        return sorted({(module.name, module.revision) for module in modules} | submodules)

    @cached_property
    def digest(self) -> str:
        """Equal for listings that differ only in order."""
        return hashlib.sha256(repr((sorted(map(repr, self.modules)), self.content_id)).encode()).hexdigest()


@lru_cache(maxsize=16)  # a vendor lists a thousand modules, in the same words on each device and at each poll
def parse_library(data: bytes) -> Library:
    """Read /yang-library (RFC 8525), or else /modules-state (RFC 7895). The result is empty if neither is there."""
    document = _parse(data)
    library = _find(document, "yang-library")
    entries = [
        (entry, kind == "module")
        for module_set in _nodes(library, "module-set")
        for kind in ("module", "import-only-module")
        for entry in _nodes(module_set, kind)
    ]
    if entries:
        datastores = frozenset(_local(_text(entry, "name")) for entry in _nodes(library, "datastore"))
        content_id = _text(library, "content-id")
    else:
        state = _find(document, "modules-state")
        entries = [(entry, _text(entry, "conformance-type") != "import") for entry in _nodes(state, "module")]
        datastores, content_id = frozenset(), _text(state, "module-set-id")
    locations = {
        (_text(part, "name"), _text(part, "revision")): urls
        for entry, _ in entries
        for part in (entry, *_nodes(entry, "submodule"))
        if (urls := [*_texts(part, "location"), *_texts(part, "schema")])
    }
    return Library(_named(_module(*entry) for entry in entries), datastores, content_id, locations)


def parse_capabilities(data: bytes) -> list[str]:
    """Read /restconf-state/capabilities (RFC 8040 section 9.1)."""
    return ["".join(uri.split()) for uri in _texts(_find(_parse(data), "capabilities"), "capability")]


def split_capability(uri: str) -> tuple[str, dict[str, str]]:
    """A capability's identifier and its parameters."""
    identifier, _, query = uri.partition("?")
    pairs = (pair.partition("=") for pair in query.split("&") if pair)
    return identifier, {name: unquote(value) for name, _, value in pairs}


def parse_schema_list(data: bytes, announced: Library) -> Library:
    """Add /netconf-state/schemas (RFC 6022) to the modules announced in a hello, which alone tell features."""
    names = announced.implemented
    listed = [
        ListedModule(_text(entry, "identifier"), _text(entry, "version"), features=None)
        for entry in _nodes(_find(_parse(data), "schemas"), "schema")
        if _local(_text(entry, "format")) in ("yang", "")
    ]
    return Library(announced.modules + [module for module in _named(listed) if module.name not in names])


def announced_modules(capabilities: Iterable[Mapping[str, str]]) -> Library:
    """The modules in a hello (RFC 6020 section 5.6.4), given each capability's parameters."""
    modules = [
        ListedModule(
            parameters.get("module", ""),
            parameters.get("revision", ""),
            features=_sorted(parameters.get("features", "").split(",")),
            deviations=tuple((name, "") for name in _sorted(parameters.get("deviations", "").split(","))),
        )
        for parameters in capabilities
    ]
    return Library(_named(modules))


def _module(entry: Node, implemented: bool) -> ListedModule:
    return ListedModule(
        _text(entry, "name"),
        _text(entry, "revision"),
        implemented,
        features=_sorted(_texts(entry, "feature")),
        deviations=_revisions(entry, "deviation"),
        submodules=_revisions(entry, "submodule"),
    )


def _revisions(entry: Node, member: str) -> tuple[Revision, ...]:
    """RFC 8525 gives a deviation by name alone, and RFC 7895 with its revision."""
    found = [(name, "") for name in _texts(entry, member)]
    found += [(_text(node, "name"), _text(node, "revision")) for node in _nodes(entry, member)]
    return tuple(sorted({(name, revision) for name, revision in found if name}))


def _named(modules: Iterable[ListedModule]) -> list[ListedModule]:
    return [module for module in dict.fromkeys(modules) if module.name]


def _sorted(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(names) - {""}))


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _parse(data: bytes) -> Node:
    if not data.lstrip().startswith(b"{"):
        return _from_xml([parse_xml(data)])
    try:
        document: Node = json.loads(data.decode(errors="replace"), object_hook=_from_json)
    except (ValueError, RecursionError) as error:
        raise PollError(f"The device sent broken JSON: {error}. Try again, and see its log.") from None
    return document


def _from_xml(elements: Iterable[etree._Element]) -> Node:
    node: Node = {}
    for element in elements:
        value = _from_xml(element.iterchildren("{*}*")) if len(element) else element.text or ""
        node.setdefault(_local(element.tag), []).append(value)
    return node


def _from_json(members: dict[str, Any]) -> Node:
    return {_local(name): value if isinstance(value, list) else [value] for name, value in members.items()}


def _find(node: Node, name: str) -> Node:
    """The named container, at the top or inside the usual wrappers. Mounted libraries lie deeper, and are not ours."""
    wrappers = ("rpc-reply", "data", "netconf-state", "restconf-state")
    wrapped = (_find(inner, name) for wrapper in wrappers for inner in _nodes(node, wrapper))
    return next(_nodes(node, name), None) or next(wrapped, {})


def _nodes(node: Node, name: str) -> Iterator[Node]:
    return (child for child in node.get(name, ()) if isinstance(child, dict))


def _texts(node: Node, name: str) -> Iterator[str]:
    return (child.strip() for child in node.get(name, ()) if isinstance(child, str))


def _text(node: Node, name: str) -> str:
    return next(_texts(node, name), "")
