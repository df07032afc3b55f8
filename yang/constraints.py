"""Validates a tree (RFC 7950 section 8.1), reporting every broken constraint and what each node references."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from yang.index import Choice, Expression
from yang.instance import Instance
from yang.schema import SchemaNode
from yang.tree import INVALID, Tree, annotations
from yang.values import POINTERS, BadValue
from yang.xpath.evaluate import Evaluator, case_is_active, picked_cases
from yang.xpath.values import NodeSet

MAX_LINKS = 20  # for one expression on one node; it may select a whole list, from each of the list's entries


class Breach(NamedTuple):
    node: Instance  # one that the data really has; for something missing, the parent
    kind: str  # one of the six kinds of reference (system-config section 1.1), or "other"
    rule: Any  # which constraint, among those of the same kind on the node
    message: str


class Link(NamedTuple):
    kind: str
    source: Instance
    target: Instance


class _Rules(NamedTuple):
    """What there is to check at a schema node, worked out once."""

    own: bool  # on each instance
    required: tuple[SchemaNode, ...]  # children that matter even when they are absent


def _rules_of(schema: SchemaNode) -> _Rules:
    if (rules := schema.memo.get(_Rules)) is None:
        points = any(one.base in POINTERS for one in schema.type.alternatives)
        own = bool(schema.spec.musts or schema.spec.whens or points)
        rules = schema.memo[_Rules] = _Rules(own, tuple(filter(_matters_when_absent, schema.children)))
    return rules


def _matters_when_absent(schema: SchemaNode) -> bool:
    spec = schema.spec
    if not schema.config:
        return False
    if schema.structural:
        return bool(spec.musts or any(choice.mandatory for choice in spec.choices) or _rules_of(schema).required)
    return bool(spec.mandatory or spec.min_elements or schema.is_key or (spec.defaults and spec.musts))


def _one_line(text: str) -> str:
    return " ".join(text.split())


class Validation:
    """State data and unmodelled nodes are not checked, nor are modules that have no data in the tree."""

    def __init__(self, root: SchemaNode, tree: Tree, with_links: bool = False) -> None:
        self.breaches: list[Breach] = []
        self.links: list[Link] = []
        self._with_links = with_links
        self._evaluator = Evaluator(root, tree)
        self._modules = {schema.module for schema in tree}
        self._own: dict[SchemaNode, bool] = {}
        self._interior(self._evaluator.root)

    def _breach(self, node: Instance, kind: str, rule: Any, message: str) -> None:
        self.breaches.append(Breach(node.nearest_stated(), kind, rule, message))

    def _link(self, kind: str, source: Instance, targets: Iterable[Instance]) -> None:
        if self._with_links and not source.implied:
            stated = (target for target in islice(targets, MAX_LINKS) if not target.implied and target.parent)
            self.links += [Link(kind, source, target) for target in stated if target.address != source.address]

    def _interior(self, parent: Instance) -> None:
        known = self._own
        for schema, content in parent.content.items():
            own = known.get(schema)
            if own is None:
                if not (schema.modelled and schema.config):
                    continue
                own = known[schema] = _rules_of(schema).own
            if schema.multiple:
                self._entries(parent, schema, content)
                for key, entry in content.items():
                    if own or type(entry) is not str:
                        self._node(Instance(schema, key, entry, parent), own)
            elif own or type(content) is not str:
                self._node(Instance(schema, None, content, parent), own)
        for schema in _rules_of(parent.schema).required:
            if schema not in parent.content:
                if parent.parent or schema.module in self._modules:
                    self._absent(parent, schema)
            elif self._with_links and (schema.spec.mandatory or schema.spec.min_elements):
                kind = "mandatory" if schema.spec.mandatory else "min-elements"
                self._link(kind, parent, self._evaluator.named(parent, schema) if parent.parent else ())
        for choice in parent.schema.spec.choices:
            if parent.parent or choice.name.partition(":")[0] in self._modules:
                self._choice(parent, choice)

    def _node(self, node: Instance, own: bool) -> None:
        schema = node.schema
        reason = annotations(node.content).get(INVALID)
        if reason:
            self._breach(node, "other", "value", f"{schema.name} is invalid: {reason}.")
        if own:
            # An empty non-presence container is as good as absent, so it is no fault that its `when` is false.
            if schema.structural and not node.content and node.parent:
                if not self._evaluator.may_exist(node.parent, schema):
                    return
            elif not node.implied:
                for expression in schema.spec.whens:
                    self._condition(node, "when", expression)
            for expression in schema.spec.musts:
                self._condition(node, "must", expression)
            if not schema.interior and not reason and not node.implied:
                self._pointer(node)
        if schema.interior:
            self._interior(node)

    def _condition(self, node: Instance, kind: str, expression: Expression) -> None:
        found: list[NodeSet] | None = [] if self._with_links else None
        if kind == "when":
            verdict = self._evaluator.when(expression, node, found)
            message = f"{node.schema.name} is allowed only when {_one_line(expression.text)}."
        else:
            verdict = self._evaluator.holds(expression, node, node.schema.module, found)
            said = _one_line(expression.message) or f"it must hold that {_one_line(expression.text)}"
            message = f"{node.schema.name} breaks a rule of the model: {said.rstrip('.')}."
        if verdict is False:
            self._breach(node, kind, (node.schema, expression.text), message)
        self._link(kind, node, (target for selected in found or () for target in selected))

    def _pointer(self, node: Instance) -> None:
        """In a union, a later member can make up for a reference that has no target (RFC 7950 section 9.12)."""
        dangling = None
        union = node.schema.type.base == "union"
        for member in node.schema.type.alternatives:
            if union:
                try:
                    member.canonical(node.content, node.schema.module_of)
                except BadValue:
                    continue
            targets = self._evaluator.targets(node, member) if member.base in POINTERS else None
            self._link(member.base, node, targets or ())
            if targets is None or targets or not member.spec.require_instance:
                return
            dangling = dangling or member
        if dangling:
            where = f" in {_one_line(dangling.spec.path.text)}" if dangling.spec.path else ""
            self._breach(node, dangling.base, "", f"{node.schema.name} refers to something that does not exist{where}.")

    def _absent(self, parent: Instance, schema: SchemaNode) -> None:
        spec = schema.spec
        if schema.is_key:
            self._breach(parent, "other", schema, f"This {parent.schema.name} lacks its key {schema.name}.")
        elif not (spec.mandatory or spec.min_elements):
            for implied in self._evaluator.implied(parent, schema):
                self._node(implied, _rules_of(schema).own)
        elif case_is_active(parent, schema.cases, by_default=False) and self._evaluator.may_exist(parent, schema):
            if spec.mandatory:
                self._breach(parent, "mandatory", schema, f"The mandatory {schema.name} is missing.")
            else:
                self._entries(parent, schema, {})

    def _entries(self, parent: Instance, schema: SchemaNode, entries: dict[Any, Any]) -> None:
        spec, count = schema.spec, len(entries)
        if count < spec.min_elements:
            message = f"{schema.name} needs at least {spec.min_elements} entries, and has {count}."
            self._breach(parent, "min-elements", schema, message)
        if 0 < spec.max_elements < count:
            message = f"{schema.name} may have at most {spec.max_elements} entries, and has {count}."
            self._breach(parent, "other", schema, message)
        for unique in spec.uniques:
            seen = set()
            for key, content in entries.items():
                entry = Instance(schema, key, content, parent)
                values = tuple(self._leaf_below(entry, steps) for steps in unique)
                if values in seen and None not in values:
                    names = " and ".join(steps[-1].partition(":")[2] for steps in unique)
                    self._breach(entry, "other", unique, f"Another {schema.name} has the same {names}.")
                seen.add(values)

    def _leaf_below(self, node: Instance, steps: tuple[str, ...]) -> str | None:
        for step in steps:
            module, _, name = step.partition(":")
            schema = node.schema.child(module, name)
            found = self._evaluator.named(node, schema) if schema else ()
            if not found:
                return None
            node = found[0]
        return node.text

    def _choice(self, parent: Instance, choice: Choice) -> None:
        module, _, name = choice.name.partition(":")
        picked = picked_cases(parent.content, choice.name, len(choice.cases))
        if len(picked) > 1:
            message = f"Only one of {' and '.join(sorted(picked))} may be given for {name}."
            self._breach(parent, "other", choice.name, message)
        elif choice.mandatory and not picked and case_is_active(parent, choice.cases, by_default=False):
            # The case may be one whose module is not loaded, or a mount point with nothing in it.
            unsure = any(not schema.modelled or schema.mounts for schema in parent.content)
            if not unsure and all(self._evaluator.holds(expression, parent, module) for expression in choice.whens):
                self._breach(parent, "mandatory", choice.name, f"A case of the mandatory choice {name} is missing.")
        elif choice.mandatory and picked and self._with_links and parent.parent:
            members = (schema for schema in parent.content if choice.name in dict(schema.cases))
            self._link("mandatory", parent, (n for schema in members for n in self._evaluator.named(parent, schema)))
