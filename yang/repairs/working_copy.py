"""The modules as statements that can be changed, with a record of each change. The originals are never touched."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from yang.errors import ModelError
from yang.index import Problem
from yang.moduleset import Source
from yang.repairs.disguise import UNCHECKED, hide_expression, stand_in_type
from yang.repairs.statements import Statement, parse, quoted
from yang.wording import line_at

DATA = ("container", "list", "leaf", "leaf-list", "choice", "case", "anydata", "anyxml")
NODES = (*DATA, "rpc", "action", "notification", "input", "output")
DEFINITIONS = ("typedef", "grouping", "identity", "feature", "extension")

_SECTIONS = {  # RFC 7950 section 7.1 fixes their order
    **dict.fromkeys(("yang-version", "namespace", "prefix", "belongs-to"), 0),
    **dict.fromkeys(("import", "include"), 1),
    **dict.fromkeys(("organization", "contact", "description", "reference"), 2),
    "revision": 3,
}
_SHOWN = 400  # characters of a statement, in a record


class File:
    """One module or submodule."""

    def __init__(self, source: Source, statements: list[Statement], number: int) -> None:
        self.source = source
        self.number = number
        self.root = statements[0]
        self.by_keyword: dict[str, list[Statement]] = defaultdict(list)
        for statement in statements:
            self.by_keyword["extension-use" if ":" in statement.keyword else statement.keyword].append(statement)
        owner = self.root.first("belongs-to")
        self.module = owner.argument if owner else source.name
        self.prefix = (owner or self.root).value("prefix")
        self.stand_ins: dict[Statement, str] = {}
        self.lines: list[Statement] = []  # the statement on each line as last written; empty if it has changed since

    def text(self) -> str:
        written: list[str] = []
        self.lines = []

        def write(statement: Statement, children: list[Statement]) -> None:
            argument = self.stand_ins.get(statement, statement.argument)
            if statement.keyword in ("when", "must"):
                argument = hide_expression(argument)
            bare = statement.keyword in ("input", "output")
            written.append(f"{statement.keyword} {'' if bare else quoted(argument)} {'{' if children else ';'}")
            self.lines.append(statement)
            if children:
                for child in children:
                    write(child, child.children)
                written.append("}")
                self.lines.append(statement)

        # Extensions at the top define no data node, and some make libyang compile trees of their own.
        top = (child for child in self.root.children if ":" not in child.keyword)
        write(self.root, sorted(top, key=lambda child: _SECTIONS.get(child.keyword, 4)))
        typedefs = "".join(f"typedef {name} {{ type string; }} " for name in sorted(set(self.stand_ins.values())))
        return "\n".join([*written[:-1], typedefs + written[-1]])


class WorkingCopy:
    def __init__(self, sources: Iterable[Source], revisions: dict[str, str]) -> None:
        """`revisions` are those that are implemented, by module."""
        self.problems: list[Problem] = []
        self.orphans: set[str] = set()  # identities that lost a base
        self.files: dict[str, list[File]] = {}  # by name, oldest first
        self._revisions = revisions
        self._file_of: dict[int, File] = {}
        self._removed: set[Statement] = set()
        self._families: dict[File, list[File]] = {}
        self._scopes: dict[Statement | File, dict[tuple[str, str], Statement]] = {}
        self._prefixes: dict[File, dict[str, File | None]] = {}
        for number, source in enumerate(sorted(sources, key=lambda source: (source.name, source.revision))):
            try:
                statements, slips = parse(source)
            except ModelError as error:
                self.problems.append(Problem(source.name, "failed", str(error), source.revision))
                continue
            self.files.setdefault(source.name, []).append(file := File(source, statements, number))
            self._file_of[id(source)] = file
            for slip in slips:
                self._record(source, *slip)

    def __iter__(self) -> Iterator[File]:
        return (file for revisions in list(self.files.values()) for file in revisions)

    def each(self, *keywords: str, within: Iterable[File] | None = None) -> Iterator[Statement]:
        """The statements with these keywords that are still there."""
        for file in self if within is None else within:
            for keyword in keywords:
                yield from filter(self.holds, file.by_keyword.get(keyword, ()))

    def holds(self, statement: Statement) -> bool:
        return statement not in self._removed

    def file_of(self, statement: Statement) -> File:
        return self._file_of[id(statement.source)]

    def named(self, name: str, revision: str = "") -> File | None:
        """That revision if it is here, else the implemented one, else the newest."""
        held = self.files.get(name, ())
        for wanted in filter(None, (revision, self._revisions.get(name))):
            if found := next((file for file in held if file.source.revision == wanted), None):
                return found
        return held[-1] if held else None

    def linked(self, link: Statement) -> File | None:
        """What an `import` or `include` leads to."""
        revision, own = link.value("revision-date"), link.source.revision
        if link.keyword == "include" and not revision and len(self.files.get(link.source.name, ())) > 1:
            dates = (file.source.revision for file in self.files.get(link.argument, ()))
            revision = max((date for date in dates if date <= own), default="")  # the submodule of its time
        file = self.named(link.argument, revision)
        if file and link.keyword == "include":
            return file if file.source.is_submodule and file.module == self.file_of(link).module else None
        return file if file and not file.source.is_submodule else None

    def family(self, file: File) -> list[File]:
        """The module that a file is part of, then its submodules."""
        if file not in self._families:
            found = [file]
            if file.source.is_submodule:
                owners = (self.named(file.module), *self.files.get(file.module, ()))
                families = (self.family(owner) for owner in owners if owner and not owner.source.is_submodule)
                found = next((family for family in families if file in family), found)
            else:
                for part in found:
                    included = dict.fromkeys(map(self.linked, part.root.all("include")))
                    found += [other for other in included if other and other not in found]
            self._families[file] = found
        return self._families[file]

    def behind(self, prefix: str, statement: Statement) -> File | None:
        """The module that a prefix stands for where the statement is written."""
        file = self.file_of(statement)
        if file not in self._prefixes:
            imports = {link.value("prefix"): self.linked(link) for link in file.root.all("import")}
            self._prefixes[file] = imports | {"": file, file.prefix: file}
        return self._prefixes[file].get(prefix)

    def definition(self, keyword: str, statement: Statement, reference: str = "") -> Statement | None:
        """The typedef, grouping, identity, feature or extension that a statement names (RFC 7950 section 5.5)."""
        prefix, _, name = (reference or statement.argument).strip().rpartition(":")
        file = self.behind(prefix, statement)
        if file is None:
            return None
        if file.source is statement.source:
            for scope in statement.parent.lineage():
                if found := self._defined(scope, [scope]).get((keyword, name)):
                    return found
        return self._defined(file, (part.root for part in self.family(file))).get((keyword, name))

    def _defined(self, scope: Statement | File, holders: Iterable[Statement]) -> dict[tuple[str, str], Statement]:
        if scope not in self._scopes:
            found = [child for holder in holders for child in holder.all(*DEFINITIONS)]
            self._scopes[scope] = {(child.keyword, child.argument): child for child in reversed(found)}
        return self._scopes[scope]

    def has_changed(self) -> bool:
        """Since it was last written."""
        return any(not file.lines for file in self)

    def write(self, folder: Path) -> None:
        for file in self:
            if not file.lines:
                (folder / file.source.filename).write_text(file.text(), encoding="utf-8", errors="replace")

    # A change without a `fault` is part of another, or mends nothing, and is not recorded.

    def remove(self, statement: Statement, fault: str = "", message: str = "") -> None:
        if not self.holds(statement):
            return
        statement.parent.children.remove(statement)
        self.changed(statement, fault, message, str(statement), "")
        gone = [statement]
        for each in gone:
            gone += each.children
        self._removed.update(gone)

    def change(self, statement: Statement, argument: str, fault: str = "", message: str = "") -> None:
        before, statement.argument = str(statement), argument
        self.changed(statement, fault, message, before, str(statement))

    def add(self, parent: Statement, keyword: str, argument: str, fault: str = "", message: str = "") -> Statement:
        statement = parent.add(keyword, argument)
        self.file_of(parent).by_keyword[keyword].append(statement)
        self.changed(statement, fault, message, "", str(statement))
        return statement

    def weaken(self, type_: Statement, fault: str, message: str) -> None:
        """Make a type take any string."""
        file, before = self.file_of(type_), str(type_)
        file.stand_ins.setdefault(type_, stand_in_type(file.number, type_.argument))
        for child in list(type_.children):
            self.remove(child)
        type_.argument = "string"
        self.changed(type_, fault, f"{message} Any value is accepted.", before, str(type_))

    def make_uncertain(self, statement: Statement) -> None:
        """Let the nodes of a statement be there or not, so that nothing in them is missed when they are absent."""
        if when := statement.first("when"):
            self.change(when, UNCHECKED)
        else:
            self.add(statement, "when", UNCHECKED)

    def withdraw(self, file: File, message: str) -> None:
        """Go on as if the file had not been supplied."""
        self.problems.append(Problem(file.source.name, "failed", message, file.source.revision))
        self.files[file.source.name].remove(file)
        if not self.files[file.source.name]:
            del self.files[file.source.name]
        self._forget()

    def changed(self, statement: Statement, fault: str, message: str, before: str, after: str) -> None:
        self.file_of(statement).lines = []
        if statement.keyword in ("import", "include", "revision-date", *DEFINITIONS):
            self._forget()
        if fault:
            self._record(statement.source, fault, statement.offset, message, before, after)

    def _forget(self) -> None:
        for memo in (self._families, self._scopes, self._prefixes):
            memo.clear()

    def _record(self, source: Source, fault: str, offset: int, message: str, *texts: str) -> None:
        before, after = (text if len(text) <= _SHOWN else text[:_SHOWN] + "…" for text in texts)
        line = line_at(source.text, offset)
        self.problems.append(Problem(source.name, "repaired", message, source.revision, fault, line, before, after))
