"""Imports and includes that lead nowhere, and names that nothing defines."""

import re
from collections.abc import Iterator

from yang.index import Problem
from yang.repairs.statements import Statement
from yang.repairs.working_copy import File, WorkingCopy

BUILT_IN = frozenset(
    {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
    | {"binary", "bits", "boolean", "decimal64", "empty", "enumeration", "identityref", "instance-identifier"}
    | {"leafref", "string", "union"}
)

_PREFIX = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.-])([A-Za-z_][\w.-]*):(?!:)""")


def prefixes_in(expression: str) -> list[str]:
    return [prefix for prefix in _PREFIX.findall(expression) if prefix]


def type_chain(copy: WorkingCopy, type_: Statement) -> list[Statement]:
    """A type, then that of its typedef and so on. The last is built in, unless the chain is broken."""
    chain = [type_]
    while chain[-1].argument not in BUILT_IN:
        typedef = copy.definition("typedef", chain[-1])
        inner = typedef.first("type") if typedef else None
        if inner is None or inner in chain:
            break
        chain.append(inner)
    return chain


def link(copy: WorkingCopy) -> list[File]:
    """Make every import and include lead to one file. Returns the modules, each after those that it imports."""
    reported = {problem.module for problem in copy.problems if problem.kind != "repaired"}
    for statement in copy.each("import", "include"):
        name, date, file = statement.argument, statement.first("revision-date"), copy.linked(statement)
        if file is None:
            if name not in reported and name not in copy.files:
                reported.add(name)
                said = f"its text was not supplied, and {statement.source.name} {statement.keyword}s it"
                copy.problems.append(Problem(name, "missing", said, date.argument if date else ""))
            copy.remove(statement, "import", f"{name} is not available. What depends on it is not checked.")
        elif date and date.argument != file.source.revision:
            said = f"That revision of {name} was not supplied, so {file.source.filename} is used."
            if file.source.revision:
                copy.change(date, file.source.revision, "revision", said)
            else:
                copy.remove(date, "revision", said)
        elif not date and len(copy.files[name]) > 1 and file.source.revision:
            copy.add(statement, "revision-date", file.source.revision)  # or libyang would take the newest
    return _in_order(copy)


def _in_order(copy: WorkingCopy) -> list[File]:
    def imports(module: File) -> Iterator[Statement]:
        return copy.each("import", within=copy.family(module))

    done: dict[File, None] = {}
    for start in copy:
        trail = {} if start.source.is_submodule or start in done else {start: imports(start)}
        while trail:
            module = next(reversed(trail))
            if (statement := next(trail[module], None)) is None:
                done[trail.popitem()[0]] = None
            elif (other := copy.linked(statement)) in trail:
                copy.remove(statement, "import", "The imports form a circle. What depends on this one is not checked.")
            elif other and other not in done:
                trail[other] = imports(other)
    return list(done)


def mend_names(copy: WorkingCopy) -> None:
    for use in copy.each("extension-use"):
        if not copy.definition("extension", use, use.keyword):
            copy.remove(use, "undefined" if copy.behind(use.keyword.partition(":")[0], use) else "", _lacks(use))
    for uses in copy.each("uses"):
        if not copy.definition("grouping", uses):
            copy.remove(uses, "undefined", f"{_lacks(uses)} Its nodes are shown without a model.")
    for base in copy.each("base"):
        if copy.definition("identity", base):
            continue
        if base.parent.keyword == "type":
            copy.weaken(base.parent, "undefined", _lacks(base))
        else:
            copy.orphans.add(f"{copy.file_of(base).module}:{base.parent.argument}")
            copy.remove(base, "undefined", _lacks(base))
    for path in copy.each("path"):
        if not all(copy.behind(prefix, path) for prefix in prefixes_in(path.argument)):
            copy.weaken(path.parent, "leafref", "The path leads into a module that is not available.")
    for type_ in copy.each("type"):
        if (last := type_chain(copy, type_)[-1]).argument not in BUILT_IN:
            copy.weaken(last, "undefined", _lacks(last))
    loosen_derived_types(copy)


def loosen_derived_types(copy: WorkingCopy) -> None:
    """A restriction, such as a range, does not fit the string that stands in for its type."""
    for type_ in copy.each("type"):
        if type_.children and type_.argument not in BUILT_IN:
            last = type_chain(copy, type_)[-1]
            if last in copy.file_of(last).stand_ins:
                copy.weaken(type_, "undefined", f"The type {type_.argument} could not be compiled.")


def _lacks(statement: Statement) -> str:
    return f"No available module defines {statement.keyword if ':' in statement.keyword else statement.argument}."
