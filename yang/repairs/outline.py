"""The shape of the schema tree, worked out from the statements as far as it is asked for.

libyang stops at its first error. With an outline, all faults of a kind are found at once, and a path in one of its
messages leads back to a statement.
"""

from collections.abc import Iterable, Iterator

from yang.repairs.features import Features
from yang.repairs.references import prefixes_in
from yang.repairs.statements import Statement
from yang.repairs.working_copy import NODES, File, WorkingCopy

MAX_NODES = 1_500_000
TRANSPARENT = ("choice", "case", "input", "output")  # not steps of a data path


class TooLarge(Exception):
    """Groupings multiply beyond what is worth following."""


class Node:
    __slots__ = ("children", "groupings", "kind", "module", "name", "overrides", "parent", "statement", "via")

    def __init__(self, statement: Statement, parent: "Node | None", module: str, kind: str = "") -> None:
        self.statement = statement
        self.parent = parent
        self.module = module
        self.kind = kind or statement.keyword
        self.name = self.kind if self.kind in ("input", "output") else statement.argument
        self.via: tuple[Statement, ...] = ()  # the augment and uses that put it under its parent
        self.groupings: tuple[Statement, ...] = ()  # all that it is inside of
        self.overrides: dict[str, Statement | None] = {}  # by refines and deviations
        self.children: list[Node] | None = None  # until they are asked for

    def get(self, keyword: str) -> Statement | None:
        return self.overrides[keyword] if keyword in self.overrides else self.statement.first(keyword)

    def lineage(self) -> Iterator["Node"]:
        node: Node | None = self
        while node and node.parent:
            yield node
            node = node.parent


class Outline:
    def __init__(self, copy: WorkingCopy, features: Features, implemented: Iterable[str]) -> None:
        self.copy = copy
        self.features = features
        self.files = self._in_force(implemented)
        self.unplaced: list[Statement] = []  # augments without a target
        self._made = 0
        self.root = Node(next(iter(copy)).root, None, "", "root")
        self.root.children = [node for file in self.files for node in self.expand(file.root, self.root, file.module)]
        waiting = [augment for file in self.files for augment in file.root.all("augment")]
        while waiting != self.unplaced:  # one augment may add the target of another
            self.unplaced = waiting
            waiting = [augment for augment in waiting if not self._augment(augment, self.target(augment))]

    def _in_force(self, implemented: Iterable[str]) -> list[File]:
        """The implemented modules, and those that their paths lead into (RFC 7950 section 5.6.5)."""
        copy, names = self.copy, list(implemented)
        files: list[File] = []
        for name in names:
            family = copy.family(module) if (module := copy.named(name)) else []
            files += family
            for statement in copy.each("augment", "deviation", "path", within=family):
                for prefix in prefixes_in(statement.argument):
                    if (other := copy.behind(prefix, statement)) and other.module not in names:
                        names.append(other.module)
        return files

    def children(self, node: Node) -> list[Node]:
        if node.children is None:
            node.children = self.expand(node.statement, node, node.module, (), node.groupings)
            for kind in ("input", "output") if node.kind in ("rpc", "action") else ():
                if not node.statement.first(kind):
                    node.children.append(implied := Node(node.statement, node, node.module, kind))
                    implied.children = []
        return node.children

    def expand(
        self,
        holder: Statement,
        parent: Node,
        module: str,
        via: tuple[Statement, ...] = (),
        groupings: tuple[Statement, ...] = (),
    ) -> list[Node]:
        nodes = []
        for statement in holder.children:
            if statement.keyword == "uses":
                nodes += self.use(statement, parent, module, via, groupings)
            elif statement.keyword in NODES:
                self._count()
                node = outer = Node(statement, parent, module)
                if parent.kind == "choice" and node.kind != "case":  # RFC 7950 section 7.9.2
                    outer = node.parent = Node(statement, parent, module, "case")
                    outer.children = [node]
                outer.via, node.groupings = via, groupings
                nodes.append(outer)
        return nodes

    def use(
        self,
        uses: Statement,
        parent: Node,
        module: str,
        via: tuple[Statement, ...] = (),
        groupings: tuple[Statement, ...] = (),
    ) -> list[Node]:
        self._count()
        grouping = self.copy.definition("grouping", uses)
        if grouping is None or grouping in groupings:
            return []
        nodes = self.expand(grouping, parent, module, (*via, uses), (*groupings, grouping))
        for augment in sorted(uses.all("augment"), key=lambda augment: augment.argument.count("/")):
            self._augment(augment, self.descend(nodes, augment.argument), module, groupings)
        for refine in uses.all("refine"):
            if target := self.descend(nodes, refine.argument):
                target.overrides.update((child.keyword, child) for child in refine.children)
        return nodes

    def descend(self, nodes: list[Node], path: str) -> Node | None:
        """Follow a path of schema nodes by their names alone."""
        node = None
        for step in path.split("/"):
            name = step.strip().rpartition(":")[2]
            node = next((each for each in (self.children(node) if node else nodes) if each.name == name), None)
            if node is None:
                break
        return node

    def target(self, statement: Statement) -> Node | None:
        """The node that a module's augment or deviation names."""
        node: Node | None = self.root
        for step in statement.argument.strip().removeprefix("/").split("/"):
            prefix, _, name = step.strip().rpartition(":")
            file = self.copy.behind(prefix, statement)
            if node is None or file is None:
                return None
            node = next((each for each in self.children(node) if (each.name, each.module) == (name, file.module)), None)
        return node

    def data_children(self, node: Node) -> Iterator[Node]:
        for child in self.children(node):
            yield from self.data_children(child) if child.kind in TRANSPARENT else (child,)

    def is_off(self, node: Node) -> bool:
        """Whether a deviation or a feature takes the node away."""
        return any(
            "not-supported" in each.overrides or not all(map(self.features.allow, (each.statement, *each.via)))
            for each in node.lineage()
        )

    def _augment(
        self, augment: Statement, target: Node | None, module: str = "", groupings: tuple[Statement, ...] = ()
    ) -> bool:
        if target is None or not can_be_augmented(target):
            return False
        added = self.expand(augment, target, module or self.copy.file_of(augment).module, (augment,), groupings)
        self.children(target).extend(added)
        return True

    def _count(self) -> None:
        self._made += 1
        if self._made > MAX_NODES:
            raise TooLarge


def can_be_augmented(node: Node) -> bool:
    return node.kind in ("container", "list", "notification", *TRANSPARENT)  # RFC 7950 section 7.17
