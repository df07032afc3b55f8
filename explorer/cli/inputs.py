"""The INPUTS that several commands take: module folders, and a file for each datastore."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

from yang.document import Document
from yang.errors import ReadError, YangError
from yang.moduleset import ModuleSet, Source, read_folders
from yang.reading import read_trees
from yang.schema import Schema, load_schema
from yang.tree import DATASTORES, Tree


@dataclass
class Inputs:
    files: dict[str, tuple[str, bytes]]  # datastore -> the file's name and content
    sources: list[Source]

    def load(self) -> tuple[Schema, dict[str, Tree]]:
        documents = self.documents()
        schema = self.schema(list(documents.values()))
        return schema, read_trees(schema, documents)

    def documents(self) -> dict[str, Document]:
        return {datastore: Document.parse(data, name) for datastore, (name, data) in self.files.items()}

    def schema(self, documents: list[Document]) -> Schema:
        """Load the modules, telling on standard error what was guessed or could not be loaded."""
        schema = load_schema(ModuleSet.for_documents(self.sources, documents))
        warnings = [warning for document in documents for warning in document.warnings]
        warnings += [f"module {p.module} is left out: {p.message}" for p in schema.problems if p.kind != "repaired"]
        for warning in warnings:
            print(f"dsx: warning: {printable(warning)}", file=sys.stderr)
        return schema


def printable(text: str) -> str:
    """Text from a device on one line, with nothing that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--yang",
        action="append",
        default=[],
        type=Path,
        metavar="DIR",
        help="a folder of YANG modules; may be repeated. Standard IETF modules are found without it",
    )
    for datastore in DATASTORES:
        parser.add_argument(f"--{datastore}", type=Path, metavar="FILE", help=f"<{datastore}>, as XML or JSON")


def read_file(path: Path) -> tuple[str, bytes]:
    try:
        return str(path), path.read_bytes()
    except OSError as error:
        raise ReadError(str(path), error.strerror or "it cannot be read") from None


def read_inputs(options: argparse.Namespace) -> Inputs:
    files = {name: read_file(path) for name in DATASTORES if (path := getattr(options, name))}
    if not files:
        raise YangError("name at least one datastore, such as --running FILE")
    return Inputs(files, read_folders(options.yang))
