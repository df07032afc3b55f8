"""How well lists and keys are inferred: `python -m bench.inference [--verbose] FOLDER...`

A folder holds dumps, or `data/` with dumps and `yang/` with their modules. Every dump is read with no module at all.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from yang.decode import Leftovers, decode
from yang.document import Document
from yang.errors import YangError
from yang.infer import attach
from yang.moduleset import ModuleSet, read_folders
from yang.raw import RawNode
from yang.schema import Schema, SchemaNode, load_schema
from yang.tree import Tree, instances

ROUNDS = 5
CHANGED = 0.05  # the share of leaves that a copy changes

Names = tuple[str, ...]
Leaf = tuple[Names, str | None]


def raw_nodes(file: Path) -> list[RawNode]:
    leftovers = Leftovers()
    decode(load_schema(ModuleSet.of([])), Document.parse(file.read_bytes(), file.name), leftovers)
    return [raw for _, _, nodes in leftovers.strays for raw in nodes]


def inferred(*datastores: list[RawNode]) -> list[Tree]:
    root = load_schema(ModuleSet.of([])).root
    trees: list[Tree] = [{} for _ in datastores]
    attach([(root, tree, nodes) for tree, nodes in zip(trees, datastores, strict=True)], trees)
    return trees


def walk(tree: Tree, above: Names = ()) -> Iterator[tuple[Names, SchemaNode, int]]:
    """Each node under its names, with the number of its instances there."""
    for node, count in Counter(node for node, _, _ in instances(tree)).items():
        yield (*above, node.name), node, count
    for node, _, content in instances(tree):
        if node.interior:
            yield from walk(content, (*above, node.name))


def keys_of(tree: Tree) -> dict[Names, set[str]]:
    return {names: {leaf.name for leaf in node.keys} for names, node, _ in walk(tree) if node.kind == "list"}


def twin(model: Schema, node: SchemaNode) -> SchemaNode | None:
    if node.parent is None:
        return model.root
    parent = twin(model, node.parent)
    return parent and (
        parent.child(model.by_namespace.get(node.namespace, node.module), node.name) or parent.child(None, node.name)
    )


def judge(tree: Tree, model: Schema) -> Iterator[tuple[str, str]]:
    """A verdict on each interior node that the model knows, and the details if it is wrong."""
    nodes = {node: names for names, node, _ in walk(tree) if node.interior}
    several = {node for _, node, count in walk(tree) if count > 1}
    for node, names in nodes.items():
        if (true := twin(model, node)) and true.interior and (true.keys or true.kind == "container"):
            keys, wanted = (sorted(leaf.name for leaf in side.keys) for side in (node, true))
            kind = true.kind if true.kind == "container" else "lists of several" if node in several else "lists of one"
            right = node.kind == true.kind and keys == wanted
            yield kind, "" if right else f"{'/'.join(names[-3:])}: {node.kind} {keys}, not {wanted}"


def shuffled(nodes: list[RawNode], chance: random.Random) -> list[RawNode]:
    """A copy with all siblings in another order, keys included."""
    return [replace(raw, children=shuffled(raw.children, chance)) for raw in chance.sample(nodes, len(nodes))]


def thinned(nodes: list[RawNode], chance: random.Random) -> list[RawNode]:
    """A copy that lacks about half of the entries of each list, as an earlier snapshot might."""
    seen = set()
    kept = []
    for raw in nodes:
        if raw.name not in seen or chance.random() < 0.5:
            kept.append(replace(raw, children=thinned(raw.children, chance)))
        seen.add(raw.name)
    return kept


def plant(nodes: list[RawNode], free: set[Names], chance: random.Random, above: Names = ()) -> Iterator[Leaf]:
    for raw in nodes:
        names = (*above, raw.name)
        if raw.text and names in free and chance.random() < CHANGED:
            flipped = {"true": "false", "false": "true"}.get(raw.text)
            raw.text = flipped or (str(int(raw.text) + 1) if raw.text.isdecimal() else f"{raw.text}x")
            yield names, raw.text
        yield from plant(raw.children, free, chance, names)


def differences(one: Tree, other: Tree, above: Names = ()) -> Iterator[Leaf]:
    """Each changed leaf with its new value, and each subtree that only one side has."""
    ours, theirs = ({(node, key): content for node, key, content in instances(tree)} for tree in (one, other))
    for place in ours.keys() | theirs.keys():
        names = (*above, place[0].name)
        if place not in ours or place not in theirs:
            yield names, None
        elif place[0].interior:
            yield from differences(ours[place], theirs[place], names)
        elif ours[place] != theirs[place]:
            yield names, theirs[place]


def free_leaves(tree: Tree, model: Schema | None) -> set[Names]:
    """The leaves that can change while their entry stays the same. Without a model, only inference can say."""
    free, keys = set(), set()
    for names, node, _ in walk(tree):
        true = twin(model, node) if model else node
        if true and true.is_key:
            keys |= {names, (*names[:-1], "config", names[-1]), (*names[:-1], "state", names[-1])}
        elif true and true.kind == "leaf":
            free.add(names)
    return free - keys


def measure(nodes: list[RawNode], model: Schema | None, totals: Counter[str]) -> Iterator[str]:
    """Add to the totals, and describe each mistake."""
    (tree,) = inferred(nodes)
    for kind, mistake in judge(tree, model) if model else ():
        totals.update({kind: 1, f"{kind}, right": not mistake})
        if mistake:
            yield f"{kind}: {mistake}"
    free, keys = free_leaves(tree, model), keys_of(tree)
    label = "with modules" if model else "without modules"
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        copy = shuffled(nodes, chance)
        planted = Counter(plant(copy, free, chance))
        before, after = inferred(nodes, copy)
        found = Counter(differences(before, after))
        totals[f"{label}: changes"] += planted.total()
        totals[f"{label}: changes missed"] += (planted - found).total()
        totals[f"{label}: false differences"] += (found - planted).total()
        yield from (f"false difference: {'/'.join(names[-3:])}" for names, _ in found - planted)
        (earlier,) = inferred(thinned(nodes, chance))
        earlier_keys = keys_of(earlier)
        for names in keys.keys() & {names for names, _, _ in walk(earlier)}:
            totals.update({"lists thinned": 1, "lists thinned, same keys": earlier_keys.get(names) == keys[names]})
            if earlier_keys.get(names) != keys[names]:
                yield f"unstable: {'/'.join(names[-3:])}: {sorted(keys[names])}, then {earlier_keys.get(names)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--verbose", action="store_true", help="list the mistakes")
    options = parser.parse_args()
    totals: Counter[str] = Counter()
    for folder in options.folders:
        has_modules = (folder / "yang").is_dir()
        model = load_schema(ModuleSet.of(read_folders([folder / "yang"]))) if has_modules else None
        mistakes: set[str] = set()
        for file in sorted((folder / "data" if has_modules else folder).iterdir()):
            try:
                mistakes.update(measure(raw_nodes(file), model, totals))
                totals["dumps with modules" if model else "dumps without modules"] += 1
            except YangError as error:
                print(f"left out: {error}")
        if options.verbose:
            print(folder.name, *sorted(mistakes), sep="\n  ")
    for name, count in sorted(totals.items()):
        print(f"{count:7}  {name}")


if __name__ == "__main__":
    main()
