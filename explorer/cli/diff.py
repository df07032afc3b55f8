"""Compare two datastore files."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import msgspec

from explorer.cli.inputs import Inputs, add_modules, read_file, stop_collecting, token
from explorer.cli.output import printable, until_reader_leaves, warn
from yang.diff import CHANGES, Change, compare
from yang.diff_trees import Masks, TreeNode
from yang.moduleset import read_folders
from yang.tree import Tree


def configure(parser: argparse.ArgumentParser) -> None:
    add_modules(parser)
    parser.add_argument("old", type=Path, metavar="OLD", help="a datastore, as XML or JSON")
    parser.add_argument("new", type=Path, metavar="NEW", help="the one to compare it with")
    parser.add_argument("--format", choices=("text", "rows"), default="text", help="text, or JSON Lines")


def run(options: argparse.Namespace) -> int:
    stop_collecting()
    files = {"old": read_file(options.old), "new": read_file(options.new)}
    schema, trees = Inputs(files, read_folders(options.yang, warn)).load()
    old, new = (TreeNode.root(schema, trees[side], Masks(token)) for side in files)
    changes = list(compare(old, new))
    if _has_inferred_order(list(trees.values())):
        warn("some lists have no model, so their keys were inferred and their order was not compared; see --yang")
    with until_reader_leaves():
        for change in changes:
            print(msgspec.json.encode(change.as_json()).decode() if options.format == "rows" else _line(change))
    if changes and options.format == "text":
        counts = Counter(change.change for change in changes)
        print(", ".join(f"{counts[kind]:,} {kind}" for kind in CHANGES if counts[kind]), file=sys.stderr)
    return 1 if changes else 0


def _line(change: Change) -> str:
    before, after = change.positions
    shown = (change.old, change.new) if change.node.kind != "leaf-list" else ()  # whose value is in its path
    values = " -> ".join(value or "(empty)" for value in dict.fromkeys(shown) if value is not None)
    remarks = [change.activation] if change.activation else []
    if before:
        remarks.append(f"position {before} -> {after}")
    elif after:
        remarks.append(f"at position {after}")
    if change.change in ("added", "removed") and (size := change.node.size()) > 1:
        remarks.append(f"{size:,} nodes")
    tail = (values and f": {values}") + (f" ({', '.join(remarks)})" if remarks else "")
    return printable(f"{change.change:8}{change.path}{tail}")


def _has_inferred_order(trees: list[Tree]) -> bool:
    """`trees` are all the instances of one schema node, so that each of its children is looked at once."""
    for schema in set().union(*trees):
        if schema.interior or schema.multiple:
            held = [tree[schema] for tree in trees if schema in tree]
            if schema.multiple:
                if not schema.modelled and any(len(entries) > 1 for entries in held):
                    return True
                held = [entry for entries in held for entry in entries.values()]
            if schema.interior and _has_inferred_order(held):
                return True
    return False
