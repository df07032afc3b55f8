"""Trying an edit on a stored snapshot. No device is spoken to, and nothing is stored."""

from collections.abc import Mapping
from urllib.parse import unquote

from devices import blobs
from devices.keys import keyring
from devices.models import Snapshot
from devices.snapshot_views import stored_memory
from yang.edit_request import Edit
from yang.moduleset import ModuleSet
from yang.schema import load_schema
from yang.secrets import MASK
from yang.substitutes import PARTIAL, substitute
from yang.tree import Tree
from yang.trial import Trial, try_edit


def try_on_snapshot(snapshot: Snapshot, text: str, may_reveal: bool, reveal: bool = False) -> Trial:
    """Raises YangError if the edit cannot be read."""
    edit = Edit.parse(text.encode(errors="replace"), "The edit")
    known = snapshot.module_set.load()
    needed = known.extended(ModuleSet.for_documents([], [edit.document]))
    schema = snapshot.schema() if needed is known else load_schema(needed)
    files = {name: (f"<{name}>", blobs.get(digest)) for name, digest in snapshot.replies.items()}
    source = snapshot.system_source

    def stand_in(trees: Mapping[str, Tree]) -> Tree | None:
        return substitute(trees, source, stored_memory(snapshot)).system

    token = None if reveal and may_reveal else keyring().token
    # An edit that names an entry by its mask, as the node panel's do, finds it only among masks.
    blind = not may_reveal or (MASK in unquote(text) and not reveal)
    trial = try_edit(edit, schema, files, token, blind=blind, stand_in=stand_in if source in PARTIAL else None)
    if source in PARTIAL:
        trial.notes.append("Only a part of <system> is known, so the device may supply what seems to be missing.")
    if "running" not in files:
        trial.notes.append("This snapshot has no <running>, so the edit was tried on an empty one.")
    return trial
