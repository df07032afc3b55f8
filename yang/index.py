"""The stored form of a compiled module set: plain data, decoded piece by piece as it is needed."""

from msgspec import DecodeError, Raw, Struct, msgpack

# Raise this when the structures below, or what the compiler puts in them, change. Caches are keyed by it.
VERSION = 6

UNKNOWN_BASE = "?"  # stands for the base of an identity in a module that is not available


class Expression(Struct, array_like=True, frozen=True):
    """An XPath expression, with the module that each prefix stands for ("" for the module it was written in)."""

    text: str
    prefixes: tuple[tuple[str, str], ...]
    message: str = ""
    on_parent: bool = False  # a `when` of an augment, uses, choice or case (RFC 7950 section 7.21.5)


class Pattern(Struct, array_like=True, frozen=True):
    python: str
    inverted: bool


class TypeSpec(Struct, omit_defaults=True, frozen=True):
    base: str
    ranges: tuple[tuple[int, int], ...] = ()  # of the value, or of the length; decimal64 is scaled to integers
    patterns: tuple[Pattern, ...] = ()
    names: tuple[tuple[str, int], ...] = ()  # enums or bits
    fraction_digits: int = 0
    bases: tuple[str, ...] = ()
    members: tuple[int, ...] = ()  # a union's types, or the one that a leafref leads to
    path: Expression | None = None
    require_instance: bool = False
    form: str = ""  # a typedef of RFC 6991 that has a canonical form of its own


Cases = tuple[tuple[str, str], ...]  # (choice, case), outermost first


class Choice(Struct, array_like=True, frozen=True):
    name: str
    cases: Cases  # of the choices around it
    mandatory: bool
    default: str
    whens: tuple[Expression, ...]


class NodeSpec(Struct, omit_defaults=True):
    name: str
    module: str
    kind: str
    config: bool = True
    description: str = ""
    children: int = -1
    choices: tuple[Choice, ...] = ()
    cases: Cases = ()
    is_key: bool = False
    presence: bool = False
    user_ordered: bool = False
    mandatory: bool = False
    min_elements: int = 0
    max_elements: int = 0  # 0 is unbounded
    uniques: tuple[tuple[tuple[str, ...], ...], ...] = ()  # each leaf as its steps, `module:name`
    type: int = -1
    type_name: str = ""
    defaults: tuple[str, ...] = ()
    units: str = ""
    musts: tuple[Expression, ...] = ()
    whens: tuple[Expression, ...] = ()
    extensions: tuple[str, ...] = ()


class Module(Struct, array_like=True, frozen=True):
    name: str
    revision: str
    namespace: str
    prefix: str
    implemented: bool


class Problem(Struct, array_like=True, frozen=True):
    module: str
    kind: str  # "missing", "failed" or "repaired"
    message: str
    revision: str = ""
    # The rest describes a repair.
    fault: str = ""
    line: int = 0  # in the original
    before: str = ""
    after: str = ""


class Index(Struct):
    root: NodeSpec
    families: list[Raw]  # lists of sibling NodeSpecs; a grouping used a thousand times is here once
    types: list[Raw]
    modules: list[Module]
    identities: dict[str, list[str]]  # each identity's direct bases
    problems: list[Problem]
    version: int


class _Stamp(Struct):
    version: int = 0


def is_current(index: bytes) -> bool:
    """Whether an index is whole, and of this release's form. Any other must be compiled again."""
    try:
        return msgpack.decode(index, type=_Stamp).version == VERSION
    except DecodeError:
        return False
