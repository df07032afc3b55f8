"""YANG sources, and the set of them that one device implements (RFC 8525 section 3)."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from yang import archives
from yang.errors import ModelError

if TYPE_CHECKING:
    from yang.document import Document

_TOKEN = re.compile(r"""//[^\n]*|/\*.*?\*/|("(?:[^"\\]|\\.)*"|'[^']*'|[{};]|(?:[^\s{};"'/]|/(?![/*]))+)""", re.DOTALL)
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]{0,199}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_VERSION_1_1 = re.compile(r"""yang-version\s+["']?1\.1""")
_DEVIATION = re.compile(r"""(?:^|[{};])[ \t]*deviation\s+["']?/""", re.MULTILINE)
_BODY = re.compile(
    "anydata|anyxml|augment|choice|container|deviation|extension|feature|grouping|identity|leaf|leaf-list|list"
    "|notification|rpc|typedef|uses"
)


@dataclass(frozen=True)
class Source:
    """The text of a module or submodule, and what its header says."""

    name: str
    revision: str
    text: str = field(repr=False)
    namespace: str = ""
    imports: tuple[tuple[str, str], ...] = ()  # (name, revision or ""), includes too
    is_submodule: bool = False

    @property
    def filename(self) -> str:
        return f"{self.name}@{self.revision}.yang" if self.revision else f"{self.name}.yang"

    @property
    def is_yang_1_1(self) -> bool:
        return bool(_VERSION_1_1.search(self.text))

    @property
    def deviates(self) -> bool:
        return "deviation" in self.text and bool(_DEVIATION.search(self.text))

    @classmethod
    def parse(cls, text: str, label: str = "") -> "Source":
        """Read the header alone, so that a fault further down is left for the compiler to report."""
        text = text.removeprefix("\ufeff")
        header = _header(text)
        _, keyword, name = header[0] if header else (0, "", "")
        if keyword not in ("module", "submodule") or not _IDENTIFIER.fullmatch(name):
            raise ModelError(f"{label or 'the text'} is not a YANG module: it does not start with `module NAME {{`")
        namespace, revisions, imports = "", [], []
        for depth, statement, argument in header:
            if (depth, statement) == (1, "namespace"):
                namespace = argument
            elif (depth, statement) == (1, "revision") and _DATE.fullmatch(argument):
                revisions.append(argument)
            elif depth == 1 and statement in ("import", "include"):
                imports.append((argument, ""))
            elif (depth, statement) == (2, "revision-date") and imports:
                imports[-1] = (imports[-1][0], argument)
        return cls(name, max(revisions, default=""), text, namespace, tuple(imports), keyword == "submodule")


def _header(text: str) -> list[tuple[int, str, str]]:
    """(depth, keyword, argument) of each statement before the body."""
    statements = []
    words: list[str] = []
    depth = 0
    for match in _TOKEN.finditer(text):
        token = match[1]
        if token in ("{", ";", "}"):
            if words:
                if depth == 1 and _BODY.fullmatch(words[0]):
                    break
                statements.append((depth, words[0], "".join(word.strip("\"'") for word in words[1:] if word != "+")))
            words = []
            depth += {"{": 1, ";": 0, "}": -1}[token]
        elif token:
            words.append(token)
    return statements


def decode_source(data: bytes, label: str) -> Source:
    """A source from the bytes of a file."""
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return Source.parse(text.replace("\r\n", "\n"), label)


def read_modules(files: Iterable[tuple[str, bytes]], warn: Callable[[str], None] | None = None) -> list[Source]:
    """The modules in these files and archives. A file that is no module is passed over, unless none is one."""
    sources, faults = [], []
    for name, data in files:
        if archives.is_archive(data):
            members = archives.members(data, name, lambda path: path.lower().endswith(".yang"))
            texts = sorted((f"{path} in {name}", content) for path, content in members)
            if not texts:
                raise ModelError(f"{name}: it holds no .yang files")
        else:
            texts = [(name, archives.decompress(data, name))]
        for label, content in texts:
            try:
                sources.append(decode_source(content, label))
            except ModelError as fault:
                faults.append(fault)
    if faults and not sources:
        raise faults[0]
    for passed_over in faults:
        if warn:
            warn(f"{passed_over}, so it was passed over")
    return sources


def read_folders(paths: Iterable[Path], warn: Callable[[str], None] | None = None) -> list[Source]:
    """Each path is a folder, an archive or one module."""
    sources = []
    for path in map(Path, paths):
        files = sorted(file for file in path.rglob("*.yang") if file.is_file()) if path.is_dir() else [path]
        if not files or not path.exists():
            raise ModelError(f"{path}: {'it holds no .yang files' if path.exists() else 'no such folder'}")
        sources += read_modules(((str(file), archives.read_file(file)) for file in files), warn)
    return sources


@cache
def _standard_files() -> dict[str, Path]:
    import pyang  # only to find its data files, which land under the prefix that it was installed in

    prefixes = [*Path(pyang.__file__).parents, Path(sys.prefix)]
    shared = next((folder for prefix in prefixes if (folder := prefix / "share/yang/modules").is_dir()), None)
    files = [*(shared.glob("*/*.yang") if shared else ()), *Path(__file__).with_name("modules").glob("*.yang")]
    return {file.stem.partition("@")[0]: file for file in files}


@cache
def _read_standard(file: Path) -> Source:
    return decode_source(file.read_bytes(), file.name)


def standard_source(name: str) -> Source | None:
    """An IETF or IANA module, or one of the three drafts'."""
    file = _standard_files().get(name)
    return _read_standard(file) if file else None


class Implemented(NamedTuple):
    name: str
    revision: str = ""
    features: tuple[str, ...] | None = None  # None enables all


@dataclass(frozen=True)
class ModuleSet:
    """All that is needed to compile a schema, so that a stored set means the same in any later release."""

    sources: tuple[Source, ...]
    implemented: tuple[Implemented, ...]
    imported: tuple[Implemented, ...] = ()  # modules that are only imported, and yet advertise features

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(repr([tuple(module) for module in self.implemented]).encode())
        if self.imported:
            digest.update(repr([tuple(module) for module in self.imported]).encode())
        for source in self.sources:
            digest.update(hashlib.sha256(source.text.encode(errors="replace")).digest())
        return digest.hexdigest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def extended(self, needed: "ModuleSet") -> "ModuleSet":
        """This set, with the standard modules that new data names and it lacks."""
        names = {module.name for module in self.implemented}
        missing = [module for module in needed.implemented if module.name not in names]
        return ModuleSet.of(self.sources, [*self.implemented, *missing], self.imported) if missing else self

    @classmethod
    def of(
        cls,
        sources: Iterable[Source],
        implemented: Iterable[Implemented] | None = None,
        imported: Iterable[Implemented] = (),
    ) -> "ModuleSet":
        """A set of these sources and the standard modules that they lack. By default all are implemented."""
        found = {source.filename: source for source in sources}
        if implemented is None:
            implemented = [Implemented(source.name) for source in found.values() if not source.is_submodule]
        modules = {module.name: module for module in sorted(implemented, key=lambda module: module[:2])}
        names = {source.name for source in found.values()}
        wanted = [*modules, *(name for source in found.values() for name, _ in source.imports)]
        while wanted:
            name = wanted.pop()
            if name not in names and (standard := standard_source(name)):
                names.add(name)
                found[standard.filename] = standard
                wanted += [name for name, _ in standard.imports]
        return cls(tuple(found[filename] for filename in sorted(found)), tuple(modules.values()), tuple(imported))

    @classmethod
    def for_documents(cls, sources: Iterable[Source], documents: Iterable["Document"]) -> "ModuleSet":
        """The sources, all implemented, and the standard modules that the data names."""
        sources = list(sources)
        named = {source.name for source in sources if not source.is_submodule}
        taken = {source.namespace for source in sources}
        for qualifier in {qualifier for document in documents for qualifier in document.qualifiers} - taken:
            standard = standard_source(qualifier.rpartition(":")[2])
            if standard and not standard.is_submodule and qualifier in (standard.name, standard.namespace):
                named.add(standard.name)
        return cls.of(sources, map(Implemented, named))
