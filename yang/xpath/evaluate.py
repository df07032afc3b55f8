"""Evaluates expressions on the accessible tree: the data, with the defaults in use (RFC 7950 section 6.4.1).

Checking every node of a list must not search the list each time. So a path that does not depend on `current()` is
followed once from each node that it starts at, and a predicate such as `[name = current()]` is answered from an index.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from yang.errors import PathError
from yang.index import Cases, Expression
from yang.instance import Instance
from yang.paths import parse_path
from yang.schema import SchemaNode
from yang.tree import Tree, instances
from yang.values import POINTERS, LeafType
from yang.xpath.planning import split_ascent, split_lookup
from yang.xpath.syntax import Call, Location, Operation, Step, Term, Unsupported, parse
from yang.xpath.values import (
    ARITHMETIC,
    COMPARISONS,
    FUNCTIONS,
    OF_CONTEXT,
    NodeSet,
    Value,
    boolean,
    nodes,
    number,
    string,
)

_WORTH_KEEPING = 16  # nodes passed on the way


@dataclass(slots=True)
class _Scope:
    current: Instance
    expression: Expression
    module: str  # of names without a prefix
    found: list[NodeSet] | None = None  # collects what the paths outside predicates select

    def module_of(self, prefix: str) -> str | None:
        return dict(self.expression.prefixes).get(prefix)


def case_is_active(parent: Instance, cases: Cases, by_default: bool = True) -> bool:
    """Whether the data picks these cases, or picks no other and they are the defaults (RFC 7950 section 7.9.3)."""
    for depth, (choice, case) in enumerate(cases):
        picked = picked_cases(parent.content, choice, depth)
        if not picked and by_default:
            picked = {known.default for known in parent.schema.spec.choices if known.name == choice}
        if case not in picked:
            return False
    return True


def picked_cases(tree: Tree, choice: str, depth: int) -> set[str]:
    return {
        schema.cases[depth][1]
        for schema, content in tree.items()
        if len(schema.cases) > depth and schema.cases[depth][0] == choice and (content or not schema.structural)
    }


class Evaluator:
    def __init__(self, root: SchemaNode, tree: Tree) -> None:
        self.root = Instance(root, None, tree, None)
        self._kept: dict[Any, Any] = {}
        self._deciding: set[Any] = set()
        self._passed = 0

    def holds(
        self, expression: Expression, node: Instance, module: str, found: list[NodeSet] | None = None
    ) -> bool | None:
        """Whether a `must` or `when` is true; None if it cannot be evaluated. `found` gets the nodes that it names."""
        try:
            return boolean(self._value(parse(expression.text), node, _Scope(node, expression, module, found)))
        except (Unsupported, RecursionError):
            return None

    def when(self, expression: Expression, node: Instance, found: list[NodeSet] | None = None) -> bool | None:
        context = node.parent if expression.on_parent and node.parent else node
        return self.holds(expression, context, node.schema.module, found)

    def may_exist(self, parent: Instance, schema: SchemaNode) -> bool:
        """Whether the `when` conditions of a node that is absent are true (RFC 7950 section 7.21.5)."""
        if not schema.spec.whens:
            return True
        question = (parent.address, schema)
        if question in self._deciding:  # its condition depends on its own default
            return True
        self._deciding.add(question)
        try:
            dummy = Instance(schema, None, {} if schema.interior else "", parent, implied=True)
            return all(self.when(expression, dummy) for expression in schema.spec.whens)
        finally:
            self._deciding.discard(question)

    def implied(self, parent: Instance, schema: SchemaNode) -> list[Instance]:
        """What stands in for a node that the data leaves out: its defaults, or an empty non-presence container."""
        if not (schema.structural or schema.spec.defaults) or not schema.config:
            return []
        if not case_is_active(parent, schema.cases) or not self.may_exist(parent, schema):
            return []
        if schema.structural:
            return [Instance(schema, None, {}, parent, implied=True)]
        return [
            Instance(schema, (value,) if schema.multiple else None, value, parent, implied=True)
            for value in schema.spec.defaults
        ]

    def named(self, parent: Instance, schema: SchemaNode) -> list[Instance]:
        content = parent.content.get(schema)
        if content is None:
            return self.implied(parent, schema)
        if schema.multiple:
            self._passed += len(content)
            return [Instance(schema, key, entry, parent) for key, entry in content.items()]
        return [Instance(schema, None, content, parent)]

    def targets(self, node: Instance, leaf_type: LeafType) -> Sequence[Instance] | None:
        """What a leafref or instance identifier points at; None if that cannot be worked out."""
        try:
            if (path := leaf_type.spec.path) is None:
                return self._identified(node.content)
            found = self._value(parse(path.text), node, _Scope(node, path, node.schema.module))
            return nodes(found).by_text.get(node.content, ())
        except (Unsupported, PathError):
            return None

    def _identified(self, path: str) -> Sequence[Instance]:
        node = self.root
        for step in parse_path(path):
            if not node.schema.interior:
                return ()
            inferred = (schema for schema in node.content if not schema.modelled and schema.name == step.name)
            schema = node.schema.child(step.module, step.name) or next(inferred, None)
            if schema is None:
                return ()
            given, entries = dict(step.keys), node.content.get(schema)
            key = tuple(given.get(leaf.name) for leaf in schema.keys) if schema.interior else (given.get("."),)
            if schema.multiple and entries and key in entries:
                node = Instance(schema, key, entries[key], node)
            elif schema.multiple and entries and given and schema.modelled and None not in key:
                return ()
            else:
                fitting = [other for other in self.named(node, schema) if _has_keys(other, given)]
                if len(fitting) < (step.position or 1):
                    return ()
                node = fitting[(step.position or 1) - 1]
        return (node,)

    def _value(self, term: Term, node: Instance, scope: _Scope, position: tuple[int, int] = (1, 1)) -> Value:
        if isinstance(term, Location):
            selected = self._locate(term, node, scope)
            if scope.found is not None:
                scope.found.append(selected)
            return selected
        if isinstance(term, Call):
            arguments = [self._value(argument, node, scope, position) for argument in term.arguments]
            return self._call(term.name, arguments, node, scope, position)
        if not isinstance(term, Operation):
            return term
        left = self._value(term.left, node, scope, position)
        if term.operator in ("and", "or"):
            settled = boolean(left) == (term.operator == "or")
            if settled and scope.found is None:
                return boolean(left)
            right = self._value(term.right, node, scope, position)
            return boolean(left if settled else right)
        right = self._value(term.right, node, scope, position)
        if term.operator == "|":
            return _distinct([*nodes(left), *nodes(right)])
        if term.operator in ARITHMETIC:
            return ARITHMETIC[term.operator](number(left), number(right))
        return _compare(term.operator, left, right, scope)

    def _call(self, name: str, given: list[Value], node: Instance, scope: _Scope, position: tuple[int, int]) -> Value:
        match name, given:
            case "current", []:
                return NodeSet([scope.current])
            case "position" | "last", []:
                return float(position[name == "last"])
            case "deref", [NodeSet() as sources]:
                pointing = [source for source in sources[:1] if source.schema.type.base in POINTERS]
                return NodeSet(self.targets(pointing[0], pointing[0].schema.type) or () if pointing else ())
            case "derived-from" | "derived-from-or-self", [NodeSet() as candidates, wanted]:
                prefix, _, local = string(wanted).rpartition(":")
                base = f"{scope.module_of(prefix) or prefix or scope.module}:{local}"
                derives = self.root.schema.schema.derives
                return any(derives(text, base) or (text == base and "self" in name) for text in candidates.by_text)
        try:
            return FUNCTIONS[name](*(given or ([NodeSet([node])] if name in OF_CONTEXT else [])))
        except (KeyError, TypeError):
            raise Unsupported(f"{name}() with {len(given)} arguments") from None

    def _locate(self, path: Location, node: Instance, scope: _Scope) -> NodeSet:
        if path.start is not None:
            found, scope.found = scope.found, None
            start = self._filter(nodes(self._value(path.start, node, scope)), path.filters, scope)
            scope.found = found
            return self._follow(start, path.steps, scope)
        ups, rest, fixed = split_ascent(path)
        anchor: Instance | None = self.root if path.absolute else node
        for _ in range(ups):
            anchor = anchor and anchor.parent
        if anchor is None:
            return NodeSet()
        if not fixed or self._deciding:
            return self._follow([anchor], rest, scope)
        question = (path, anchor.address, scope.module, scope.expression.prefixes)
        if (selected := self._kept.get(question)) is None:
            before = self._passed
            selected = self._follow([anchor], rest, scope)
            if self._passed - before > _WORTH_KEEPING:
                self._kept[question] = selected
        return selected

    def _follow(self, start: Sequence[Instance], steps: Sequence[Step], scope: _Scope) -> NodeSet:
        selected = start
        for step in steps:
            if len(selected) == 1:
                selected = self._step(selected[0], step, scope)
            else:
                reached = [inner for node in selected for inner in self._step(node, step, scope)]
                selected = reached if step.axis == "child" else _distinct(reached)
        return selected if isinstance(selected, NodeSet) else NodeSet(selected)

    def _step(self, node: Instance, step: Step, scope: _Scope) -> Sequence[Instance]:
        module = scope.module_of(step.prefix) if step.prefix else scope.module
        if step.axis != "child" or step.name == "*" or step.name.endswith("()"):
            reached = [other for other in self._axis(node, step) if _passes(other, step, module)]
            self._passed += len(reached)
            return self._filter(reached, step.predicates, scope)
        schema = node.schema.child(module, step.name)
        if schema is None and not step.prefix:  # models often leave out a prefix that the rules call for
            schema = node.schema.child(None, step.name)
        if schema is None:
            if node.schema.interior and any(other.name == step.name and not other.modelled for other in node.content):
                raise Unsupported("it names a node whose module is not loaded")
            return ()
        if not schema.config:  # illegal, but older OpenConfig modules do it, and their devices evaluate it on state
            raise Unsupported("it names state data")
        if not step.predicates:
            return self.named(node, schema)
        lookup = split_lookup(step) if schema.multiple and len(node.content.get(schema, ())) > _WORTH_KEEPING else None
        if lookup and (entries := self._indexed(node, schema, lookup[0], scope)) is not None:
            return self._filter(entries, lookup[1], scope)
        return self._filter(self.named(node, schema), step.predicates, scope)

    def _indexed(
        self, parent: Instance, schema: SchemaNode, tests: tuple[tuple[Location, Term], ...], scope: _Scope
    ) -> Sequence[Instance] | None:
        """The entries for which each path has its value; None where one look-up cannot answer that."""
        inner = _Scope(scope.current, scope.expression, scope.module)
        question = (parent.address, schema, tests, scope.module)
        if question not in self._kept:
            index: dict[tuple[str, ...], NodeSet] = {}
            samples: list[Instance | None] = [None] * len(tests)
            for entry in self.named(parent, schema):
                keys: list[tuple[str, ...]] = [()]
                for at, (path, _) in enumerate(tests):
                    leaves = self._locate(path, entry, inner)
                    samples[at] = leaves[0] if leaves else samples[at]
                    keys = [(*key, text) for key in keys for text in leaves.by_text]
                for key in keys:
                    index.setdefault(key, NodeSet()).append(entry)
            self._kept[question] = index, samples
        index, samples = self._kept[question]
        wanted = []
        for (_, term), sample in zip(tests, samples, strict=True):
            value = self._value(term, parent, inner)
            if isinstance(value, NodeSet) and len(value) > 1:
                return None
            if sample is None or value == []:
                return ()
            wanted.append(_respelt(value, sample, scope) if isinstance(value, str) else string(value))
        entries: Sequence[Instance] = index.get(tuple(wanted), ())
        self._passed += len(entries)
        return entries

    def _filter(self, found: Sequence[Instance], predicates: Sequence[Term], scope: _Scope) -> Sequence[Instance]:
        inner = _Scope(scope.current, scope.expression, scope.module)
        for predicate in predicates:
            verdicts = [self._value(predicate, node, inner, (at, len(found))) for at, node in enumerate(found, 1)]
            found = [
                node
                for at, (node, verdict) in enumerate(zip(found, verdicts, strict=True), 1)
                if (verdict == at if isinstance(verdict, float) else boolean(verdict))
            ]
        return found

    def _axis(self, node: Instance, step: Step) -> Iterable[Instance]:
        match step.axis:
            case "child" if step.name == "text()":
                return () if node.schema.interior else (node,)
            case "child":
                return self._children(node)
            case "self":
                return (node,)
            case "parent":
                return (node.parent,) if node.parent else ()
            case "ancestor" | "ancestor-or-self":
                return [*[node] * step.axis.endswith("self"), *node.ancestors()]
            case "descendant" | "descendant-or-self":
                return [*[node] * step.axis.endswith("self"), *self._descendants(node)]
            case "following-sibling" | "preceding-sibling" if node.parent:
                siblings = list(self._children(node.parent))
                at = next((at for at, other in enumerate(siblings) if other.address == node.address), len(siblings))
                return siblings[at + 1 :] if step.axis == "following-sibling" else siblings[:at][::-1]
            case "attribute":
                return ()
        raise Unsupported(f"the {step.axis} axis")

    def _children(self, node: Instance) -> Iterator[Instance]:
        if node.schema.interior:
            yield from (Instance(*held, node) for held in instances(node.content) if held[0].config)
            for schema in node.schema.children:
                if schema not in node.content and not schema.structural:
                    yield from self.implied(node, schema)

    def _descendants(self, node: Instance) -> Iterator[Instance]:
        for inner in self._children(node):
            yield inner
            yield from self._descendants(inner)


def _has_keys(node: Instance, given: dict[str, str]) -> bool:
    held = {leaf.name: value for leaf, value in node.content.items()} if node.schema.interior else {".": node.content}
    return all(held.get(name) == value for name, value in given.items())


def _passes(node: Instance, step: Step, module: str | None) -> bool:
    if step.name.endswith("()"):
        return step.name in ("node()", "text()")
    return step.name in ("*", node.schema.name) and (not step.prefix or node.schema.module == module)


def _distinct(found: Iterable[Instance]) -> NodeSet:
    return NodeSet({node.address: node for node in found}.values())


def _respelt(text: str, like: Instance, scope: _Scope) -> str:
    """A literal in the canonical form of the node that it is compared with, which settles identities' prefixes."""
    if like.schema.interior or like.schema.type.free_text:
        return text
    return like.schema.type.held(text, lambda prefix: scope.module_of(prefix) or prefix or scope.module)


def _compare(operator: str, left: Value, right: Value, scope: _Scope) -> bool:
    """XPath section 3.4: with a node-set, a comparison is true if it is true for any of the nodes."""
    test = COMPARISONS[operator]
    if operator not in ("=", "!="):
        return any(test(one, other) for one in _numbers(left, right) for other in _numbers(right, left))
    if isinstance(left, bool) or isinstance(right, bool):
        return test(boolean(left), boolean(right))
    if isinstance(left, float) or isinstance(right, float):
        return any(test(one, other) for one in _numbers(left, right) for other in _numbers(right, left))
    few, many = sorted((_texts(left, right, scope), _texts(right, left, scope)), key=len)
    if operator == "=":
        return any(text in many for text in few)
    return any(one != other for one in few for other in many)


def _numbers(value: Value, other: Value) -> list[float]:
    if not isinstance(value, NodeSet):
        return [number(value)]
    return [float(bool(value))] if isinstance(other, bool) else [number(text) for text in value.by_text]


def _texts(value: Value, other: Value, scope: _Scope) -> dict[str, Any]:
    if isinstance(value, NodeSet):
        return value.by_text
    text = string(value)
    return {_respelt(text, other[0], scope) if isinstance(other, NodeSet) and other else text: None}
