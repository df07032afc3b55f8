"""Reads the datastores of one device, together, into trees."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from yang.decode import Leftovers, decode
from yang.document import Document
from yang.infer import attach
from yang.limits import too_deep
from yang.schema import Schema
from yang.transform import template_samples
from yang.tree import INVALID, Key, Tree, annotations, child, instances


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
    leftovers = Leftovers()
    trees = {}
    with without_gc():
        for name, document in documents.items():
            try:
                trees[name] = decode(schema, document, leftovers)
            except RecursionError:  # inside an annotation, where levels are not counted
                raise too_deep(document.name) from None
            document.content = None
        attach(leftovers.strays + template_samples(leftovers.strays), trees.values())
    if leftovers.bad_state_keys and "system" in trees and "running" in trees:
        _pair_state_entries(trees["system"], trees["running"])
    return trees


def _pair_state_entries(system: Tree, running: Tree) -> None:
    """Line up state entries whose keys are partly invalid, by the keys that are valid.

    Dumps mix state into configuration. State is nobody's edit, so there an invalid key is a misreported value of the
    same entry; in configuration it names another entry, and is left alone.
    """
    for schema, ours in running.items():
        if schema.kind == "list" and not schema.config and schema in system:
            free = [key for key in system[schema] if key not in ours]
            running[schema] = {_partner(key, free): entry for key, entry in ours.items()}
    for schema, key, node in instances(running):
        if schema.interior and (theirs := child(system, schema, key)):
            _pair_state_entries(theirs, node)


def _partner(key: Key, free: list[Key]) -> Key:
    valid = [at for at, part in enumerate(key) if INVALID not in annotations(part)]
    if not 0 < len(valid) < len(key):
        return key
    fitting = [other for other in free if len(other) == len(key) and all(other[at] == key[at] for at in valid)]
    return free.pop(free.index(fitting[0])) if len(fitting) == 1 else key
