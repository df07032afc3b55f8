"""What became of each module of a set."""

from collections import defaultdict
from dataclasses import dataclass, field

from yang.index import Problem
from yang.moduleset import ModuleSet, Source
from yang.schema import Schema

STATES = ("failed", "missing", "repaired", "loaded", "unused")  # the worst first


@dataclass
class ModuleReport:
    name: str
    revision: str
    state: str
    role: str  # "implemented", "imported" or "submodule"; empty for an import that is missing
    source: Source | None = None
    features: tuple[str, ...] | None = ()  # None if all are on
    cause: str = ""
    repairs: list[Problem] = field(default_factory=list)

    @property
    def deviates(self) -> bool:
        return self.source is not None and self.source.deviates


def report(module_set: ModuleSet, schema: Schema) -> list[ModuleReport]:
    """An entry for each text and each module that lacks one, the worst first."""
    problems = defaultdict(list)
    for problem in schema.problems:
        problems[problem.module, problem.revision].append(problem)
    implemented = {module.name: module for module in module_set.implemented}
    imported = {module.name: module.features for module in module_set.imported}
    needed = _needed(module_set, schema)
    entries = []
    for source in module_set.sources:
        own = problems[source.name, source.revision]
        cause = " ".join(problem.message for problem in own if problem.kind == "failed")
        repairs = [problem for problem in own if problem.kind == "repaired"]
        state = "failed" if cause else "unused" if source not in needed else "repaired" if repairs else "loaded"
        entry = ModuleReport(source.name, source.revision, state, "imported", source, (), cause, repairs)
        compiled = schema.modules.get(source.name)
        if source.is_submodule:
            entry.role = "submodule"
        elif source.name in implemented and (cause or not compiled or compiled.revision == source.revision):
            entry.role, entry.features = "implemented", implemented[source.name].features
        else:
            entry.features = imported.get(source.name, ())
        entries.append(entry)
    entries += [
        ModuleReport(p.module, p.revision, "missing", "implemented" if p.module in implemented else "", cause=p.message)
        for p in schema.problems
        if p.kind == "missing"
    ]
    return sorted(entries, key=lambda entry: (STATES.index(entry.state), entry.name.lower(), entry.revision))


def _needed(module_set: ModuleSet, schema: Schema) -> set[Source]:
    """Not a submodule that nothing includes, or a revision that nothing asks for."""
    links = {link for source in module_set.sources for link in source.imports}
    chosen = links | {(module.name, module.revision) for module in schema.modules.values()}
    return {
        source
        for source in module_set.sources
        if (source.name, source.revision) in chosen
        or (source.is_submodule and any(name == source.name for name, _ in links))
    }
