"""Reads the datastores of one device, together, into trees."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from yang.decode import Strays, decode
from yang.document import Document
from yang.infer import attach
from yang.schema import Schema
from yang.tree import Tree


@contextmanager
def without_gc() -> Iterator[None]:
    """Trees have no cycles, and collecting while millions of dicts are made doubles the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def read_trees(schema: Schema, documents: Mapping[str, Document]) -> dict[str, Tree]:
    """A tree for each document. The documents' content is released as it is read, since it is the larger."""
    strays: Strays = []
    trees = {}
    with without_gc():
        for name, document in documents.items():
            trees[name] = decode(schema, document, strays)
            document.content = None
        attach(strays)
    return trees
