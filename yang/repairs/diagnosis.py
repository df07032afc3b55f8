"""From one of libyang's errors to the least that must go: a detail, else a type, else a node."""

import re
from collections.abc import Callable

from yang.repairs.outline import Node, Outline
from yang.repairs.references import loosen_derived_types, type_chain
from yang.repairs.statements import Statement
from yang.repairs.working_copy import DEFINITIONS, NODES, File, WorkingCopy

_STEP = re.compile(r"/(?:([\w.-]+):)?(?:\{([\w-]+)(?:='([^']*)')?\}|([\w.-]+))")
_DETAILS = (  # what a message speaks of, and the statements of the node that may be at fault
    (r"default", ("default",)),
    (r"[Uu]nique|descendant-schema-nodeid", ("unique",)),
    (r"min-elements", ("min-elements",)),
    (r"child of any state|must not be a state", ("config",)),
    (r'"when" statement', ("when",)),
    (r"if-feature|Key .* is disabled", ("if-feature",)),
    (r"[Mm]andatory node", ("mandatory", "min-elements")),
)
_OF_A_TYPE = re.compile(r"type|leafref|path|restriction|enum|bits|identity|Regular|[Pp]redicate|prefix")
_WITHOUT_MODEL = "Its data is shown without a model."


def mend_by_message(copy: WorkingCopy, message: str, file: File | None) -> None:
    """Faults that need no place to be found."""
    if re.search(r"[Ss]tatus \"|definition \".*\" is not allowed to reference", message):
        for each in copy:  # we show no status, so one round is better than one for each conflict
            for number, status in enumerate(copy.each("status", within=[each])):
                said = "Statuses conflict in this set of modules, so all in this module are ignored."
                copy.remove(status, "" if number else "status", said)
    elif found := re.match(r'Regular expression "(.*)" is not valid \(', message, re.DOTALL):
        for pattern in copy.each("pattern"):
            if pattern.argument == found[1]:
                copy.remove(pattern, "pattern", f"{message} It is not checked.")
    elif found := re.match(r'Module "([\w.-]+)@.*" is already (?:implemented|present)', message):
        implemented = copy.named(found[1])
        for date in copy.each("revision-date"):
            if implemented and date.parent.argument == found[1] and date.argument != implemented.source.revision:
                copy.change(date, implemented.source.revision, "revision", "Only one revision can be implemented.")
    elif file and (found := re.match(r'YANG 1.1 requires all submodules .* includes submodule "(.+?)"', message)):
        copy.add(copy.family(file)[0].root, "include", found[1], "import", message)
    elif file and re.search(r"YANG (version )?1(\.1| module)", message):
        for part in copy.family(file):
            version = part.root.first("yang-version")
            if version is None:
                copy.add(part.root, "yang-version", "1.1", "version", message)
            elif version.argument != "1.1":
                copy.change(version, "1.1", "version", message)
    elif file and (found := re.match(rf'Duplicate identifier "(.+?)" of ({"|".join(DEFINITIONS)}) ', message)):
        twins = [each for each in copy.each(found[2], within=copy.family(file)) if each.argument == found[1]]
        if twins:
            copy.remove(max(reversed(twins), key=lambda twin: len(list(twin.lineage()))), "duplicate", message)


def mend_line(copy: WorkingCopy, message: str, statement: Statement) -> None:
    """A statement that libyang cannot parse."""
    if re.match(r'Invalid keyword ".*" as a child of "[^"]*"\.', message):
        for twin in copy.each(statement.keyword):
            if twin.parent.keyword == statement.parent.keyword != "deviate":
                copy.remove(twin, "statement", message)
    elif statement.keyword == "type" and not message.startswith("Duplicate"):
        _weaken(copy, statement, message)
    elif statement.parent.keyword == "type":
        _weaken(copy, statement.parent, message)
    elif statement.parent is not statement:
        copy.remove(statement, "statement", message)


def locate(outline: Outline, place: str) -> tuple[Node | None, Statement | None]:
    """The node that a path of libyang's leads to, and the statement in which the path ends."""
    copy, node, module = outline.copy, outline.root, ""
    statement = None
    for named_module, keyword, argument, name in _STEP.findall(place):
        module = named_module or module
        if name:
            nodes = (*outline.children(node), *outline.data_children(node))
            fitting = [each for each in nodes if each.name == name]
            fitting = [each for each in fitting if each.module == module] or fitting
            if not fitting:
                return None, None
            node = [each for each in fitting if each.parent is fitting[0].parent][-1]  # of twins, the later one
            statement = node.statement
            continue
        file = copy.named(module)
        family = copy.family(file) if file else []
        if keyword == "extension":
            uses = (each for each in (statement.children if statement else ()) if ":" in each.keyword)
            return None, next((use for use in uses if use.keyword == argument), None)
        inside = copy.definition("grouping", statement) if statement and statement.keyword == "uses" else None
        nearby = [each for holder in (statement, inside) if holder for each in holder.all(keyword)]
        fitting_statements = (each for each in (*nearby, *copy.each(keyword, within=family)))
        statement = next((each for each in fitting_statements if each.argument == argument), None)
        if statement and keyword == "grouping":
            node = Node(statement, outline.root, module)
        elif statement and keyword in ("augment", "deviation", "refine"):
            at_top = statement.parent.keyword != "uses"
            node = (outline.target(statement) if at_top else outline.descend(outline.children(node), argument)) or node
    return node if statement is node.statement else None, statement


def mend_place(outline: Outline, message: str, node: Node | None, statement: Statement) -> None:
    copy, before = outline.copy, len(outline.copy.problems)
    steps: list[Callable[[], None]] = [lambda: _mend_detail(outline, message, node, statement)]
    if node and (type_ := node.get("type")) and _OF_A_TYPE.search(message):
        steps.append(lambda: _mend_type(copy, message, type_))
    for step in steps:
        step()
        if len(copy.problems) > before:
            return
    if statement.keyword == "identity":
        copy.orphans.add(f"{copy.file_of(statement).module}:{statement.argument}")
    said = f"{message} {_WITHOUT_MODEL}" if statement.keyword in (*NODES, "uses", "augment") else message
    for part in statement.all("base") or [statement]:
        copy.remove(part, "statement", said)


def _mend_detail(outline: Outline, message: str, node: Node | None, statement: Statement) -> None:
    copy = outline.copy
    if "without making it conditional" in message:
        via = (each for owner in (node.lineage() if node else ()) for each in owner.via)
        augment = next((each for each in (statement, *via) if each.keyword == "augment"), None)
        if augment and not augment.first("when"):
            copy.add(augment, "when", "true()", "augment", message)
            return
    if node is None:
        return
    for pattern, keywords in _DETAILS:
        if re.search(pattern, message):
            holders = (
                *node.via,
                *(t.parent for own in filter(None, [node.get("type")]) for t in type_chain(copy, own)),
            )
            found = [*map(node.get, keywords), *(holder.first(word) for holder in holders for word in keywords)]
            if detail := next((each for each in found if each and copy.holds(each)), None):
                copy.remove(detail, "default" if detail.keyword == "default" else "statement", message)
                return


def _mend_type(copy: WorkingCopy, message: str, type_: Statement) -> None:
    """A fault in a typedef is mended there, or each leaf of that type would cost a round."""
    for each in type_chain(copy, type_):
        for restriction in each.all("range", "length") if "restriction - " in message else ():
            if f"({restriction.argument})" in message or "more limiting" not in message:
                _weaken(copy, each, message)
                return
    if type_.argument != "string" or type_.children:
        _weaken(copy, type_, message)


def _weaken(copy: WorkingCopy, type_: Statement, message: str) -> None:
    if type_.argument != "string" or type_.children:
        copy.weaken(type_, "type", message)
        loosen_derived_types(copy)
