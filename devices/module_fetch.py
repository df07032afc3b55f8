"""Collects the source of the modules that a device lists, fetching only what is not known yet."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

from devices.capture import KnownModules, quote
from devices.library import Library, Revision
from yang.errors import ModelError
from yang.moduleset import Implemented, ModuleSet, Source

Fetch = Callable[[str, str], str]  # name and revision (or "") to YANG text; raises Unavailable


class Unavailable(Exception):
    """A module could not be fetched. If the cause is `passing`, the next poll tries again."""

    def __init__(self, cause: str, passing: bool = False) -> None:
        super().__init__(cause)
        self.passing = passing


@dataclass(frozen=True)
class Models:
    module_set: ModuleSet
    listing: str  # as in Capture
    warnings: list[str]


def gather_models(
    library: Library, known: KnownModules | None, fetch: Fetch, progress: Callable[[str], None]
) -> Models:
    known = known or KnownModules("", ModuleSet((), ()))
    upload = f" {ModuleSet(known.uploaded, ()).digest}" if known.uploaded else ""
    if known.listing == library.digest + upload:
        return Models(known.module_set, known.listing, _unmodelled(library, known.module_set))

    # The last poll's texts may be those of an upload that has since been replaced.
    earlier = known.module_set.sources if known.listing.partition(" ")[2] == upload.strip() else ()
    unlisted = _unlisted(library, known.uploaded)
    sources, failures, stood_in = _collect(library.revisions(), earlier, known.uploaded, unlisted, fetch, progress)
    implemented = [*_implemented(library, sources), *(Implemented(source.name) for source in unlisted)]
    module_set = ModuleSet.of(sources, implemented, _imported(library))

    by_cause = defaultdict(list)
    for name, failure in failures.items():
        if name not in stood_in:
            by_cause[str(failure)].append(name)
    warnings = [f"Could not fetch {_some(names)}: {cause}." for cause, names in by_cause.items()]
    settled = not any(failure.passing for failure in failures.values())
    return Models(module_set, (library.digest if settled else "") + upload, warnings + _unmodelled(library, module_set))


def _unlisted(library: Library, uploaded: tuple[Source, ...]) -> list[Source]:
    """The uploaded modules to implement besides those listed.

    A YANG library is complete, but a hello leaves out YANG 1.1 modules and often more. Deviations are taken only
    where nothing at all is listed, since vendors ship those of several platforms together.
    """
    if library.content_id or library.datastores:
        return []
    listed = {name for name, _ in library.revisions()}
    return [
        source
        for source in uploaded
        if not (source.is_submodule or source.name in listed or (listed and source.deviates))
    ]


def _collect(
    listed: list[Revision],
    earlier: tuple[Source, ...],
    uploaded: tuple[Source, ...],
    unlisted: list[Source],
    fetch: Fetch,
    progress: Callable[[str], None],
) -> tuple[list[Source], dict[str, Unavailable], set[str]]:
    """The modules with all that they import or include, the failures to fetch, and the names taken from the upload."""
    at_hand = {(source.name, source.revision): source for source in unlisted}
    queue = deque([*listed, *at_hand])
    asked, names = set(queue), {name for name, _ in queue}
    # Without a revision, nothing says that the text is still the same.
    at_hand |= {(source.name, source.revision): source for source in earlier if source.revision}
    sources: dict[Revision, Source] = {}
    failures: dict[str, Unavailable] = {}
    stood_in = set()
    done = 0
    while queue:
        if done % 10 == 0:
            progress(f"Fetching modules ({done} of {done + len(queue)})")
        done += 1
        name, revision = queue.popleft()
        source: Source | None
        try:
            source = at_hand.get((name, revision)) or _fetch_source(fetch, name, revision)
        except Unavailable as failure:
            source = _nearest(uploaded, name, revision)
            if any(held == name for held, _ in sources) and not (source and source.revision == revision):
                continue  # an import of another revision makes do with the one that is here
            failures[name] = failure
            if source:
                stood_in.add(name)
            source = source or _nearest(earlier, name, revision)  # describes the data better than none
        if source:
            sources[source.name, source.revision] = source
            asked.add((source.name, source.revision))
            for link in source.imports:
                if link not in asked and (link[1] or link[0] not in names):
                    asked.add(link)
                    names.add(link[0])
                    queue.append(link)
    return list(sources.values()), failures, stood_in


def _nearest(sources: tuple[Source, ...], name: str, revision: str) -> Source | None:
    named = (source for source in sources if source.name == name)
    return max(named, key=lambda source: (source.revision == revision, source.revision), default=None)


def _imported(library: Library) -> list[Implemented]:
    """RFC 7895 lets a module that is only imported advertise features."""
    implemented = library.implemented
    having = {(m.name, m.revision, m.features) for m in library.modules if m.features and m.name not in implemented}
    return [Implemented(*module) for module in sorted(having)]


def _fetch_source(fetch: Fetch, name: str, revision: str) -> Source:
    try:
        source = Source.parse(fetch(name, revision), name)
    except ModelError:
        raise Unavailable("the device's text is not a YANG module") from None
    if source.name != name:
        raise Unavailable("the device sent another module")
    return source


def _implemented(library: Library, sources: list[Source]) -> list[Implemented]:
    """A schema list does not tell submodules from modules, and a listed revision is not always the text's."""
    submodules = {source.name for source in sources if source.is_submodule}
    held = {(source.name, source.revision) for source in sources}
    return [
        Implemented(name, module.revision if (name, module.revision) in held else "", module.features)
        for name, module in sorted(library.implemented.items())
        if name not in submodules
    ]


def _unmodelled(library: Library, module_set: ModuleSet) -> list[str]:
    missing = sorted(library.implemented.keys() - {source.name for source in module_set.sources})
    return [f"There is no source for {_some(missing)}, so any such data is shown without a model."] if missing else []


def _some(names: list[str], shown: int = 5) -> str:
    return quote(", ".join(names[:shown])) + (f" and {len(names) - shown} more" if len(names) > shown else "")
