"""Augments, refines, deviations and leafrefs whose target is not what they take it for."""

import re

from yang.repairs.outline import TRANSPARENT, Node, Outline, can_be_augmented
from yang.repairs.references import type_chain
from yang.repairs.statements import Statement
from yang.repairs.working_copy import NODES, WorkingCopy

_SINGLE = ("config", "default", "mandatory", "max-elements", "min-elements", "units")
_NO_TARGET = "Its target does not exist."


def mend_targets(outline: Outline) -> None:
    copy = outline.copy
    for augment in outline.unplaced:
        _drop_augment(copy, augment, outline.target(augment))
    for uses in dict.fromkeys(each.parent for each in copy.each("augment", "refine") if each.parent.keyword == "uses"):
        nodes = outline.use(uses, outline.root, "")
        for statement in uses.all("augment", "refine"):
            target = outline.descend(nodes, statement.argument)
            if statement.keyword == "augment" and not (target and can_be_augmented(target)):
                _drop_augment(copy, statement, target)
            elif target is None:
                copy.remove(statement, "refine", _NO_TARGET)
    _mend_deviations(outline)
    _Leafrefs(outline).mend()


def _drop_augment(copy: WorkingCopy, augment: Statement, target: Node | None) -> None:
    cause = f"Its target is a {target.kind}, which cannot be augmented." if target else _NO_TARGET
    cost = " Its nodes are shown without a model." if augment.all(*NODES, "uses") else ""
    copy.remove(augment, "augment", cause + cost)


def _mend_deviations(outline: Outline) -> None:
    copy = outline.copy
    by_target: dict[Node, list[Statement]] = {}
    for deviation in copy.each("deviation", within=outline.files):
        if target := outline.target(deviation):
            by_target.setdefault(target, []).append(deviation)
        else:
            copy.remove(deviation, "deviation", _NO_TARGET)
    for target, deviations in by_target.items():
        deviates = [deviate for deviation in deviations for deviate in deviation.all("deviate")]
        if removal := next((deviate for deviate in deviates if deviate.argument == "not-supported"), None):
            target.overrides["not-supported"] = removal
            for deviate in deviates:
                if deviate is not removal:
                    needless = deviate if deviate.parent is removal.parent else deviate.parent
                    copy.remove(needless, "deviation", "Another deviation removes the same node.")
            continue
        for deviate in deviates:
            for change in deviate.all("type", *_SINGLE):
                _deviate(copy, target, change)


def _deviate(copy: WorkingCopy, target: Node, change: Statement) -> None:
    """`add` is for what the target lacks, and `replace` for what it has (RFC 7950 section 7.20.3.2)."""
    verb, keyword, held = change.parent.argument, change.keyword, target.get(change.keyword)
    if keyword == "default" and target.kind == "leaf-list":
        return
    if verb == "delete" and (held is None or held.argument != change.argument):
        copy.remove(change, "deviation", f"The target has no such {keyword} to delete.")
        return
    if verb == "add" and held:
        change = _move(copy, change, "replace", f"The target already has its {keyword}, which is replaced.")
    elif verb == "replace" and not held and keyword in ("default", "units", "min-elements", "max-elements"):
        change = _move(copy, change, "add", f"The target has no {keyword} to replace, so it is added.")
    target.overrides[keyword] = None if verb == "delete" else change


def _move(copy: WorkingCopy, change: Statement, verb: str, message: str) -> Statement:
    old = change.parent
    deviate = copy.add(old.parent, "deviate", verb)
    moved = copy.add(deviate, change.keyword, change.argument)
    copy.remove(change)
    copy.changed(change, "deviation", message, f"deviate {old.argument} {{ {change} }}", str(deviate))
    return moved


class _Leafrefs:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.copy = outline.copy
        self._paths: dict[Statement, list[tuple[Statement, Statement]]] = {}
        self._inside: dict[Statement, bool] = {}
        self._named: dict[Node, dict[str, list[Node]]] = {}

    def mend(self) -> None:
        pending = [self.outline.root]
        while pending:
            node = pending.pop()
            if node.kind in ("leaf", "leaf-list") and (own := node.get("type")):
                for type_, path in self.paths(own):
                    if type_.argument != "string" and (fault := self.fault(node, path, type_)):
                        self.copy.weaken(type_, "leafref", fault)
            elif node.children is not None or self.has_any(node.statement):
                pending += self.outline.children(node)

    def paths(self, type_: Statement) -> list[tuple[Statement, Statement]]:
        """Each path in a type, with the `type` statement of the leaf that leads to it."""
        if type_ not in self._paths:
            self._paths[type_] = []  # ends a circle
            last = type_chain(self.copy, type_)[-1]
            found = [(last, path) for path in last.all("path")]
            found += [pair for member in last.all("type") for pair in self.paths(member)]
            self._paths[type_] = found if last is type_ else [(type_, path) for _, path in found]
        return self._paths[type_]

    def has_any(self, statement: Statement) -> bool:
        if statement not in self._inside:
            self._inside[statement] = False  # ends a circle
            inner = statement.all(*NODES, "uses", "augment")
            if statement.keyword == "uses" and (grouping := self.copy.definition("grouping", statement)):
                inner.append(grouping)
            found = any(map(self.paths, statement.all("type")))
            for each in inner:  # not any(): recursion through it would use the C stack, which can overflow
                found = found or self.has_any(each)
            self._inside[statement] = found
        return self._inside[statement]

    def fault(self, leaf: Node, path: Statement, type_: Statement) -> str:
        target = self.follow(leaf, path)
        if target is None or target.kind not in ("leaf", "leaf-list"):
            return "The path leads to no leaf."
        if self.outline.is_off(target) and not self.outline.is_off(leaf):
            return "A deviation or a feature that is off removes the leaf that the path leads to."
        if _is_state(target) and not _is_state(leaf) and not self.outline.is_off(leaf):
            chain = (*type_chain(self.copy, type_), path.parent)
            if not any(each.value("require-instance") == "false" for each in chain):
                return "The path leads from configuration to state data."
        return ""

    def follow(self, leaf: Node, path: Statement) -> Node | None:
        text = re.sub(r"\[[^\]]*\]|\s", "", path.argument)
        node: Node | None = self.outline.root if text.startswith("/") else leaf
        for step in text.removeprefix("/").split("/"):
            if node is None:
                break
            if step == "..":
                node = node.parent
                while node and node.kind in TRANSPARENT:
                    node = node.parent
                continue
            if node not in self._named:
                self._named[node] = {}
                for child in self.outline.data_children(node):
                    self._named[node].setdefault(child.name, []).append(child)
            prefix, _, name = step.rpartition(":")
            file = self.copy.behind(prefix, path)
            module = file.module if prefix and file else leaf.module
            if node is self.outline.root and all(file.module != module for file in self.outline.files):
                return leaf  # libyang will bring that module in, and judge
            node = next((child for child in self._named[node].get(name, ()) if child.module == module), None)
        return node


def _is_state(node: Node) -> bool:
    return any(
        each.kind in ("rpc", "action", "notification")
        or ((config := each.get("config")) and config.argument == "false")
        for each in node.lineage()
    )
