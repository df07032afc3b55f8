"""The INPUTS that several commands take: module folders, and a file for each datastore."""

import argparse
import atexit
import gc
from dataclasses import dataclass
from pathlib import Path

from explorer.cli.output import warn
from yang import archives
from yang.document import Document
from yang.errors import YangError
from yang.moduleset import ModuleSet, Source, read_folders
from yang.reading import read_trees
from yang.schema import Schema, load_schema
from yang.tree import DATASTORES, Tree


@dataclass
class Inputs:
    files: dict[str, tuple[str, bytes]]  # datastore -> the file's name and content
    sources: list[Source]
    library: tuple[str, bytes] | None = None  # a saved hello or YANG library

    def load(self, gaps: bool = False) -> tuple[Schema, dict[str, Tree]]:
        documents = self.documents(gaps)
        schema = self.schema(list(documents.values()))
        return schema, read_trees(schema, documents)

    def documents(self, gaps: bool = False) -> dict[str, Document]:
        return {datastore: Document.parse(data, name, gaps=gaps) for datastore, (name, data) in self.files.items()}

    def as_listed(self, module_set: ModuleSet) -> tuple[ModuleSet, list[str]]:
        """The set with the modules, revisions and features that --library lists, and warnings."""
        if self.library is None:
            return module_set, []
        from devices.saved_library import SavedLibrary

        name, data = self.library
        return SavedLibrary.parse(data, name).pick(self.sources, module_set)

    def schema(self, documents: list[Document]) -> Schema:
        """Load the modules, telling on standard error what was guessed or could not be loaded."""
        module_set, warnings = self.as_listed(ModuleSet.for_documents(self.sources, documents))
        schema = load_schema(module_set)
        warnings += [warning for document in documents for warning in document.warnings]
        warnings += [f"module {p.module} is left out: {p.message}" for p in schema.problems if p.kind != "repaired"]
        for warning in warnings:
            warn(warning)
        return schema


def stop_collecting() -> None:
    """For a short process that makes millions of objects, none of them garbage. Nor are they freed as it exits."""
    gc.disable()
    atexit.register(gc.freeze)


def token(secret: str) -> str:
    """The installation's token for a secret, so that the command and the API agree. The key is read at first need."""
    from devices.keys import keyring

    return keyring().token(secret)


def add_modules(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--yang",
        action="append",
        default=[],
        type=Path,
        metavar="DIR",
        help="a folder, zip or tar of YANG modules; may be repeated. Standard IETF modules are found without it",
    )


def add_inputs(parser: argparse.ArgumentParser, library: bool = True) -> None:
    add_modules(parser)
    if library:
        parser.add_argument(
            "--library",
            type=Path,
            metavar="FILE",
            help="the device's saved hello or YANG library, which picks modules, revisions and features from --yang",
        )
    for datastore in DATASTORES:
        parser.add_argument(f"--{datastore}", type=Path, metavar="FILE", help=f"<{datastore}>, as XML or JSON")


def read_file(path: Path) -> tuple[str, bytes]:
    return str(path), archives.read_file(path)


def read_inputs(options: argparse.Namespace) -> Inputs:
    files = {name: read_file(path) for name in DATASTORES if (path := getattr(options, name))}
    if not files:
        raise YangError("name at least one datastore, such as --running FILE")
    library = getattr(options, "library", None)
    return Inputs(files, read_folders(options.yang, warn), read_file(library) if library else None)
