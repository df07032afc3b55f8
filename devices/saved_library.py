"""A hello, capability list or YANG library that someone saved, and the modules that it picks from a folder."""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass

from devices.capture import PollError
from devices.library import Library, announced_modules, parse_library, parse_schema_list, split_capability
from yang.errors import ReadError
from yang.files import encoding
from yang.files.envelopes import protocol_name
from yang.files.messages import NEITHER, find_messages, unpack
from yang.files.place import Place
from yang.moduleset import Implemented, ModuleSet, Source

_URI = re.compile(r"(?<![\w:/.-])(?:urn:|https?://)[^\s\"'<>]+")


@dataclass(frozen=True)
class SavedLibrary:
    name: str
    library: Library
    is_hello: bool  # which need not announce the modules in YANG 1.1 (RFC 7950 section 5.6.4)

    @classmethod
    def parse(cls, data: bytes, name: str) -> "SavedLibrary":
        """Raises ReadError."""
        place = Place(name)
        data = encoding.narrow(unpack(data, name), place)
        uris: list[str] = []
        if not re.search(rb"[<{]", data):  # one capability to a line, as scripts print them
            uris = [
                html.unescape(uri) if "&amp;" in uri else uri for uri in _URI.findall(encoding.to_text(data, place))
            ]
            uris = [uri.rstrip(",]") for uri in uris]
            if not any("netconf" in uri or "module=" in uri for uri in uris):
                raise place.error(NEITHER.partition(".")[0] + ", nor a list of capabilities")
        messages = [] if uris else find_messages(data, place)
        for message in messages:
            if not message.is_json and protocol_name(message.value) == "hello":
                uris += ("".join((node.text or "").split()) for node in message.value.iter("{*}capability"))
        listed = announced_modules(split_capability(re.sub("&(amp;)+", "&", uri))[1] for uri in uris)
        is_hello = True
        for message in messages:
            try:
                if (library := parse_library(message.data)).modules:
                    return cls(name, library, is_hello=False)
                if (library := parse_schema_list(message.data, listed)).modules != listed.modules:
                    listed, is_hello = library, False
            except (PollError, RecursionError):
                raise message.place.error("the listing cannot be read; save the reply as the device sent it") from None
        if not listed.modules:
            cause = "its capabilities name no modules" if uris else "it holds no hello, YANG library or schema list"
            raise ReadError(name, f"{cause}; save the reply to a request for /yang-library or /modules-state")
        return cls(name, listed, is_hello)

    def pick(self, sources: Iterable[Source], needed: ModuleSet) -> tuple[ModuleSet, list[str]]:
        """The device's modules, revisions and features among `sources`, and warnings.

        `needed` is the set that the data would get without this listing, and supplies the standard modules.
        """
        given = list(sources)
        own = {source.name for source in given}
        listed, revisions = self.library.implemented, set(self.library.revisions())
        held = {source.name for source in given if (source.name, source.revision) in revisions}
        kept = [source for source in given if source.name not in held or (source.name, source.revision) in revisions]
        modules = {source.name: source for source in kept if not source.is_submodule}
        implemented = [module for module in needed.implemented if module.name not in own]
        other_revision = []
        for name, source in modules.items():
            if module := listed.get(name):
                exact = any((other.name, other.revision) == (name, module.revision) for other in kept)
                implemented.append(Implemented(name, module.revision if exact else "", module.features))
                other_revision += [name] if module.revision and not exact else []
            elif self.is_hello and source.is_yang_1_1 and not source.deviates:
                implemented.append(Implemented(name))
        implemented = [
            module._replace(features=listed[module.name].features) if module.name in listed else module
            for module in implemented
        ]
        picked = ModuleSet.of(kept, implemented)
        missing = sorted(listed.keys() - {source.name for source in picked.sources})
        warnings = [
            f"{self.name}: {len(names)} of its modules {fault}: {', '.join(names[:5])}{', ...' * (len(names) > 5)}"
            for names, fault in ((missing, "were not given"), (other_revision, "were given only in another revision"))
            if names
        ]
        return picked, warnings
