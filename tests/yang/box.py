"""A small model, and short ways to read data of it."""

from pathlib import Path

from yang.document import Document
from yang.moduleset import ModuleSet, read_folders
from yang.reading import read_trees
from yang.schema import load_schema
from yang.view import View

MODEL = Path(__file__).with_name("example-box.yang")
BOX = "/example-box:box"
PREFIXES = (
    'xmlns:imma="urn:ietf:params:xml:ns:yang:ietf-immutable-annotation" '
    'xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin" '
    'xmlns:opstate="urn:ietf:params:xml:ns:yang:ietf-yang-opstate-metadata"'
)
LOCK = 'imma:immutable="true"'
UNLOCK = 'imma:immutable="false"'
MODULES = ModuleSet.of(read_folders([MODEL]))


def box(content, attributes=""):
    return f'<box xmlns="urn:example:box" {PREFIXES} {attributes}>{content}</box>'


def read(modules=MODULES, **texts):
    documents = {name: Document.parse(text.encode(), f"{name}.xml") for name, text in texts.items()}
    return read_trees(load_schema(modules), documents)


def token(secret):
    return f"{sum(secret.encode()):012x}"


def view(**contents):
    """The view of datastores that are given as the content of <box>."""
    return View(read(**{name: box(content) for name, content in contents.items()}), token=token)


def rows(**contents):
    return {path.removeprefix(f"{BOX}/"): row for path, row in view(**contents).rows()}


def repeated(name, values):
    return "".join(f"<{name}>{value}</{name}>" for value in values)
