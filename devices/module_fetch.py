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
    if known and known.listing == library.digest:
        return Models(known.module_set, known.listing, _unmodelled(library, known.module_set))

    earlier = {(source.name, source.revision): source for source in known.module_set.sources} if known else {}
    sources, failures = _collect(library.revisions(), earlier, fetch, progress)
    module_set = ModuleSet.of(sources, _implemented(library, sources))

    by_cause = defaultdict(list)
    for name, failure in failures.items():
        by_cause[str(failure)].append(name)
    warnings = [f"Could not fetch {_some(names)}: {cause}." for cause, names in by_cause.items()]
    settled = not any(failure.passing for failure in failures.values())
    return Models(module_set, library.digest if settled else "", warnings + _unmodelled(library, module_set))


def _collect(
    listed: list[Revision], earlier: dict[Revision, Source], fetch: Fetch, progress: Callable[[str], None]
) -> tuple[list[Source], dict[str, Unavailable]]:
    """The listed modules, and whatever they import or include that is not listed."""
    queue = deque(listed)
    names = {name for name, _ in listed}
    sources: dict[Revision, Source] = {}
    failures: dict[str, Unavailable] = {}
    done = 0
    while queue:
        if done % 10 == 0:
            progress(f"Fetching modules ({done} of {done + len(queue)})")
        done += 1
        name, revision = queue.popleft()
        # Without a revision, nothing says that the text is still the same.
        source = earlier.get((name, revision)) if revision else None
        try:
            source = source or _fetch_source(fetch, name, revision)
        except Unavailable as failure:
            failures[name] = failure
            # The last poll's copy describes the data better than none.
            source = next((source for source in earlier.values() if source.name == name), None)
        if source:
            sources[source.name, source.revision] = source
            unlisted = {name: revision for name, revision in source.imports if name not in names}
            names.update(unlisted)
            queue.extend(unlisted.items())
    return list(sources.values()), failures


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
        for name, module in sorted(library.implemented().items())
        if name not in submodules
    ]


def _unmodelled(library: Library, module_set: ModuleSet) -> list[str]:
    missing = sorted(library.implemented().keys() - {source.name for source in module_set.sources})
    return [f"There is no source for {_some(missing)}, so any such data is shown without a model."] if missing else []


def _some(names: list[str], shown: int = 5) -> str:
    return quote(", ".join(names[:shown])) + (f" and {len(names) - shown} more" if len(names) > shown else "")
