"""Answers a GET on a datastore or data resource (RFC 8040 section 4.3). Only what is selected is walked."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from devices.keys import keyring
from devices.models import Snapshot
from explorer.restconf import library
from explorer.restconf.annotating import SERVED, Annotator
from explorer.restconf.datastores import datastores_of, not_read
from yang.instance import step_of
from yang.restconf.media import RestconfError, write_datastore, write_resource
from yang.restconf.parameters import Parameters
from yang.restconf.resource import Path, Resource, find, patterns
from yang.schema import SchemaNode
from yang.selection import Query, select, with_keys
from yang.tree import Tree, instances, put
from yang.view import Place


@dataclass
class Retrieval:
    snapshot: Snapshot | None
    datastore: str
    path: Path
    asked: Parameters
    location: str  # where the modules' texts are

    def __post_init__(self) -> None:
        self.annotator = Annotator(self.datastore, self.asked, None if self.asked.reveal else keyring().token)
        self.found = ""  # the path of what was answered with, masked whatever was asked
        # The library is no part of the snapshot, which then need not be loaded.
        of_library = unquote(self.path.text).partition(":")[0] in library.MODULES
        self.stores = datastores_of(self.snapshot) if self.snapshot and not of_library else None

    def answer(self, media: str) -> str:
        tree = self._tree(self.asked.defaults.startswith("report-all"))
        place = self.stores.view.root if self.stores else None
        if not self.path.text:
            root = self.snapshot.schema().root if self.snapshot else next(iter(tree)).schema.root
            selected = self._select([tree], root, [place], self.asked.depth)[0]
            return write_datastore(self.annotator.children(selected, place, {}), SERVED, media)

        ancestors, schema, content = self._find(tree)
        entry = next(iter(content)) if schema.multiple and len(content) == 1 else None
        self.found = "".join(f"/{step_of(*step, keyring().token)}" for step in (*ancestors, (schema, entry)))
        for step in ancestors:
            place = self.annotator.below(place, *step)
        target: Tree = {schema: content}
        if schema.interior:
            entries = {key: node for _, key, node in instances(target)}
            places = [self.annotator.below(place, schema, key) for key in entries]
            levels = self.asked.depth and self.asked.depth - 1  # the target is the first
            target = {}
            for key, kept in zip(entries, self._select([*entries.values()], schema, places, levels), strict=True):
                put(target, schema, key, with_keys(kept, entries[key]))
        else:
            patterns(self.asked.fields, schema, [])  # refuses any, since a leaf has no children
        return write_resource(schema, self.annotator.children(target, place, {}, top=True)[schema], SERVED, media)

    def _tree(self, defaults: bool) -> Tree:
        tree = self.stores.tree(self.datastore, defaults) if self.stores else {}
        if self.datastore in ("data", "operational") and not (self.stores and self.path.text):
            theirs = {schema: content for schema, content in tree.items() if schema.module not in library.MODULES}
            return theirs | library.state(self.snapshot, self.location)
        return tree

    def _find(self, tree: Tree) -> Resource:
        if found := find(tree, self.path, self.annotator.token):
            return found
        # RFC 8040 section 3.5.4: a leaf that is asked for by name gives its default, whatever the mode.
        found = find(self._tree(defaults=True), self.path, self.annotator.token)
        if found and not found.schema.interior:
            return found
        needed = "running" if self.datastore == "data" else "operational"
        if self.stores and self.datastore in ("data", "operational") and needed not in self.stores.view.trees:
            raise not_read(needed)
        raise RestconfError(404, "There is no node at this path.")

    def _select(
        self, nodes: list[Tree], schema: SchemaNode, places: list[Place | None], levels: int | None
    ) -> list[Any]:
        """Of each instance of a node, the descendants that the parameters leave."""
        asked = self.asked
        subtree = patterns(asked.fields, schema, nodes) or None
        # RFC 8040 section 4.8.2: what `fields` names is at level 1, however deep it lies.
        shape = Query(self.datastore, subtree, depth=asked.depth if subtree else levels)
        selected = []
        for node, place in zip(nodes, places, strict=True):
            # These two keep a node for what is below it, so they must look further than `depth`.
            if asked.config is False:
                node = select(node, schema, Query(self.datastore, config=False))
            if asked.applied == "annotated-diff":
                node = self.annotator.differing(node, place)
            node = select(node, schema, shape)
            selected.append(select(node, schema, Query(self.datastore, config=True)) if asked.config else node)
        return selected
