"""`when` and `must` expressions that cannot be evaluated as they are written."""

from collections.abc import Iterator
from functools import cache

from yang.repairs.disguise import UNCHECKED
from yang.repairs.references import prefixes_in
from yang.repairs.statements import Statement
from yang.repairs.working_copy import WorkingCopy
from yang.xpath.syntax import Call, Location, Operation, Term, Unsupported, parse
from yang.xpath.values import FUNCTIONS

_FUNCTIONS = {*FUNCTIONS, "current", "position", "last", "deref", "derived-from", "derived-from-or-self", "id", "lang"}
_OWN_CONTEXT = ("container", "list", "leaf", "leaf-list", "anydata", "anyxml")


def mend_conditions(copy: WorkingCopy) -> None:
    """A faulty condition becomes unknown. Without its `when`, a mandatory node would be required everywhere."""
    for statement in copy.each("when", "must"):
        if statement.argument != UNCHECKED and (fault := _fault(copy, statement)):
            copy.change(statement, UNCHECKED, statement.keyword, f"The expression {fault}, so it is not checked.")


def _fault(copy: WorkingCopy, statement: Statement) -> str:
    terms = _terms(statement.argument)
    if terms is None:
        return "is not valid XPath"
    prefixes = prefixes_in(statement.argument)
    for call in terms:
        if isinstance(call, Call) and call.name not in _FUNCTIONS:
            return f"calls the unknown function {call.name}()"
        if isinstance(call, Call) and call.name.startswith("derived-from"):
            named = (name.partition(":")[0] for name in call.arguments if isinstance(name, str) and ":" in name)
            prefixes += [prefix for prefix in named if prefix not in copy.files]  # a module's name does as well
    if unknown := [prefix for prefix in prefixes if not copy.behind(prefix, statement)]:
        return f"has the prefix {unknown[0]}, which stands for no available module"
    paths = (term for term in terms if isinstance(term, Location))
    if statement.keyword == "when" and any(_reads_itself(path, statement.parent) for path in paths):
        return "depends on the node that it allows"  # RFC 7950 section 7.21.5
    return ""


@cache
def _terms(text: str) -> list[Term] | None:
    """The parts of an expression that share its context node."""
    try:
        return list(_parts(parse(text)))
    except (Unsupported, RecursionError):
        return None


def _parts(term: Term) -> Iterator[Term]:
    yield term
    inner = (term.left, term.right) if isinstance(term, Operation) else term.arguments if isinstance(term, Call) else ()
    for part in inner:
        yield from _parts(part)


def _reads_itself(path: Location, holder: Statement) -> bool:
    from_here = path.start is None or (isinstance(path.start, Call) and path.start.name == "current")
    if path.absolute or not from_here or holder.keyword not in _OWN_CONTEXT:
        return False
    steps = [step for step in path.steps if step.axis != "self"]
    return not steps or steps[0].axis == "child"
