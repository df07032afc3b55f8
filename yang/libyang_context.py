"""The one module that imports libyang: it compiles modules, and copies the result into an index.

It reads the C structures through the binding's cffi layer, because the binding's classes omit identities,
prefixes and compiled restrictions.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import cffi
import msgspec
from _libyang import ffi, lib
from elementpath.regex import RegexError, translate_pattern

from yang.index import VERSION, Cases, Choice, Expression, Index, Module, NodeSpec, Pattern, TypeSpec
from yang.moduleset import Implemented
from yang.repairs.disguise import SECRET_MARK, reveal_expression, reveal_type

# The structures that version 2 of the binding leaves opaque. Their layout is the same in libyang 2 and 3.
_extra = cffi.FFI()
_extra.cdef("""
    struct named { const char *name; };
    struct module { void *ctx; const char *name; };
    struct prefix { char *prefix; struct module *module; };
    struct identity { const char *name, *dsc, *ref; struct module *module; struct identity **derived;
                      void *exts; uint16_t flags; };
    struct pattern { const char *expr; void *code, *dsc, *ref, *emsg, *eapptag, *exts; uint32_t inverted : 1; };
    struct range { int64_t *parts; };
""")

_KINDS = {
    lib.LYS_CONTAINER: "container",
    lib.LYS_LIST: "list",
    lib.LYS_LEAF: "leaf",
    lib.LYS_LEAFLIST: "leaf-list",
    lib.LYS_ANYDATA: "anydata",
    lib.LYS_ANYXML: "anydata",
}
_BASES = {
    getattr(lib, f"LY_TYPE_{constant}"): name
    for constant, name in {
        **{f"{sign}INT{bits}": f"{sign.lower()}int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)},
        **{name.upper(): name for name in ("binary", "string", "bits", "empty", "leafref", "union")},
        "BOOL": "boolean",
        "DEC64": "decimal64",
        "ENUM": "enumeration",
        "IDENT": "identityref",
        "INST": "instance-identifier",
    }.items()
}
_PLUGIN_FORMS = {
    "ipv4-prefix": "prefix",
    "ipv6-prefix": "prefix",
    "ipv6-address": "ipv6",
    "date-and-time": "date-and-time",
}
# libyang 2 has no plugin for these, and vendors define their own, so they are known by what their patterns take.
_PROBED_FORMS = {
    "ipv6": (("2001:DB8:0:0::1", "2001:DB8:0:0::1/64"), ("2001", "x::1", "x::1/64", "a:b", "a:b/64")),
    "hex": (("00:0A:0b:0C:0d:0E", "F81D4FAE-7dec-11d0-a765-00a0c91e6bf6"), ("0", "0x:0A:0b:0C:0d:0E", "F81-D")),
}


class Error(NamedTuple):
    message: str
    place: str  # a schema path or a line number, in libyang's words


class CompileFailure(Exception):
    def __init__(self, errors: list[Error], unloaded: list[str]) -> None:
        self.errors = errors or [Error("libyang refused it, and gave no reason.", "")]
        self.unloaded = unloaded  # the modules that did not even parse


def _text(pointer: Any) -> str:
    return ffi.string(pointer).decode(errors="replace") if pointer else ""


def _count(array: Any) -> int:
    return int(ffi.cast("uint64_t *", array)[-1]) if array else 0


def _items(array: Any) -> Iterator[Any]:
    return (array[number] for number in range(_count(array)))


def _address(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


def _siblings(node: Any) -> Iterator[Any]:
    while node:
        yield node
        node = node.next


def _qualified(thing: Any) -> str:
    return f"{_text(thing.module.name)}:{_text(thing.name)}"


class Context:
    """Modules to load, compile and index, in that order. The first two raise CompileFailure."""

    def __init__(self, folder: str) -> None:
        lib.ly_log_options(lib.LY_LOSTORE)
        lib.ly_log_level(lib.LY_LLERR)
        options = (
            lib.LY_CTX_NO_YANGLIBRARY
            | lib.LY_CTX_DISABLE_SEARCHDIR_CWD
            | lib.LY_CTX_EXPLICIT_COMPILE
            | lib.LY_CTX_ENABLE_IMP_FEATURES
            | lib.LY_CTX_SET_PRIV_PARSED
        )
        made = ffi.new("struct ly_ctx **")
        if lib.ly_ctx_new(folder.encode(), options, made):
            raise RuntimeError("libyang could not create a context")
        self._context = ffi.gc(made[0], lib.ly_ctx_destroy)
        self._families: dict[bytes, int] = {}
        self._types: dict[bytes, int] = {}
        self._type_at: dict[int, int] = {}
        self._patterns: dict[str, str | None] = {}

    def load(self, modules: list[Implemented]) -> None:
        unloaded = {module.name: self._errors() for module in modules if not self._load(module)}
        if unloaded:
            raise CompileFailure(next(iter(unloaded.values())), list(unloaded))

    def compile(self) -> None:
        if lib.ly_ctx_compile(self._context):
            raise CompileFailure(self._errors(), [])

    def _load(self, module: Implemented) -> bool:
        names = [ffi.new("char[]", name.encode()) for name in (("*",) if module.features is None else module.features)]
        features = ffi.new("char *[]", [*names, ffi.NULL])
        revision = module.revision.encode() or ffi.NULL
        return bool(lib.ly_ctx_load_module(self._context, module.name.encode(), revision, features))

    def _errors(self) -> list[Error]:
        errors = []
        for error in _siblings(lib.ly_err_first(self._context)):
            if hasattr(error, "path"):
                place = _text(error.path)
            else:  # libyang 3
                place = _text(error.schema_path or error.data_path) or (
                    f"Line number {error.line}" if error.line else ""
                )
            errors.append(Error(_text(error.msg), place))
        lib.ly_err_clean(self._context, ffi.NULL)
        return errors

    def index(self) -> Index:
        modules: dict[str, Module] = {}
        identities: dict[str, list[str]] = {}
        tops: list[Any] = []
        cursor = ffi.new("uint32_t *")
        while found := lib.ly_ctx_get_module_iter(self._context, cursor):
            name = _text(found.name)
            if found.implemented or name not in modules:
                revision, namespace, prefix = map(_text, (found.revision, found.ns, found.prefix))
                modules[name] = Module(name, revision, namespace, prefix, bool(found.implemented))
            for identity in _items(_extra.cast("struct identity *", found.identities)):
                identities.setdefault(_qualified(identity), [])
                for derived in _items(identity.derived):
                    identities.setdefault(_qualified(derived), []).append(_qualified(identity))
            if found.implemented and found.compiled:
                tops += _siblings(lib.lys_getnext(ffi.NULL, ffi.NULL, found.compiled, lib.LYS_GETNEXT_WITHCHOICE))
        root = NodeSpec("", "", "container")
        self._add_children(root, sorted(tops, key=lambda node: _text(node.module.name)))
        families, types = [*map(msgspec.Raw, self._families)], [*map(msgspec.Raw, self._types)]
        return Index(root, families, types, list(modules.values()), identities, [], VERSION)

    def _add_children(self, parent: NodeSpec, nodes: list[Any]) -> None:
        specs: list[NodeSpec] = []
        choices: list[Choice] = []

        def flatten(node: Any, cases: Cases, whens: tuple[Expression, ...]) -> None:
            whens += self._whens(node)
            if node.nodetype in _KINDS:
                specs.append(self._node(node, cases, whens))
            elif node.nodetype == lib.LYS_CHOICE:
                branches = list(_siblings(lib.lysc_node_child(node)))
                default = next((_text(case.name) for case in branches if case.flags & lib.LYS_SET_DFLT), "")
                mandatory = bool(node.flags & lib.LYS_MAND_TRUE and node.flags & lib.LYS_CONFIG_W)
                choices.append(Choice(_qualified(node), cases, mandatory, default, whens))
                for case in branches:
                    for member in _siblings(lib.lysc_node_child(case)):
                        if member.parent == case:  # the members of all cases are linked in one list
                            flatten(member, (*cases, (_qualified(node), _text(case.name))), whens + self._whens(case))

        for node in nodes:
            flatten(node, (), ())
        parent.choices = tuple(choices)
        if specs:
            parent.children = self._families.setdefault(msgspec.msgpack.encode(specs), len(self._families))

    def _node(self, node: Any, cases: Cases, whens: tuple[Expression, ...]) -> NodeSpec:
        kind, flags = _KINDS[node.nodetype], node.flags
        spec = NodeSpec(_text(node.name), _text(node.module.name), kind, bool(flags & lib.LYS_CONFIG_W))
        spec.description = _text(node.dsc)
        spec.cases, spec.whens = cases, whens
        if musts := lib.lysc_node_musts(node):
            spec.musts = tuple(self._expression(must.cond, must.prefixes, _text(must.emsg)) for must in _items(musts))
        if node.exts:
            spec.extensions = tuple(_qualified(getattr(extension, "def")) for extension in _items(node.exts))
        if _text(node.ref) == SECRET_MARK:
            spec.extensions += (SECRET_MARK,)
        if kind == "container":
            spec.presence = bool(flags & lib.LYS_PRESENCE)
        elif kind in ("leaf", "anydata"):
            spec.mandatory = bool(flags & lib.LYS_MAND_TRUE)
        else:
            many = ffi.cast(f"struct lysc_node_{kind.replace('-', '')} *", node)
            spec.user_ordered = bool(flags & lib.LYS_ORDBY_USER)
            spec.min_elements, spec.max_elements = many.min, many.max % 0xFFFFFFFF
            if kind == "list":
                spec.uniques = tuple(tuple(self._below(node, leaf) for leaf in _items(u)) for u in _items(many.uniques))
        if kind in ("leaf", "leaf-list"):
            self._add_type(spec, node)
        elif kind != "anydata":
            self._add_children(spec, list(_siblings(lib.lysc_node_child(node))))
        return spec

    def _add_type(self, spec: NodeSpec, node: Any) -> None:
        struct = spec.kind.replace("-", "")
        leaf = ffi.cast(f"struct lysc_node_{struct} *", node)
        defaults = _items(leaf.dflts) if spec.kind == "leaf-list" else [leaf.dflt] if leaf.dflt else []
        spec.defaults = tuple(_text(lib.lyd_value_get_canonical(self._context, value)) for value in defaults)
        spec.is_key = spec.kind == "leaf" and bool(node.flags & lib.LYS_KEY)
        spec.type, spec.units = self._type(leaf.type), _text(leaf.units)
        if node.priv:
            spec.type_name = reveal_type(_text(ffi.cast(f"struct lysp_node_{struct} *", node.priv).type.name))

    @staticmethod
    def _below(ancestor: Any, leaf: Any) -> tuple[str, ...]:
        steps = []
        node = ffi.cast("struct lysc_node *", leaf)
        while node != ancestor:
            if node.nodetype in _KINDS:
                steps.append(_qualified(node))
            node = node.parent
        return tuple(reversed(steps))

    def _whens(self, node: Any) -> tuple[Expression, ...]:
        whens = lib.lysc_node_when(node)
        if not whens:
            return ()
        return tuple(self._expression(w.cond, w.prefixes, on_parent=w.context != node) for w in _items(whens))

    @staticmethod
    def _expression(compiled: Any, prefixes: Any, message: str = "", on_parent: bool = False) -> Expression:
        pairs = ((_text(p.prefix), _text(p.module.name)) for p in _items(_extra.cast("struct prefix *", prefixes)))
        return Expression(reveal_expression(_text(lib.lyxp_get_expr(compiled))), tuple(pairs), message, on_parent)

    def _type(self, compiled: Any) -> int:
        address = _address(compiled)
        if address not in self._type_at:
            encoded = msgspec.msgpack.encode(self._type_spec(compiled))
            self._type_at[address] = self._types.setdefault(encoded, len(self._types))
        return self._type_at[address]

    def _type_spec(self, compiled: Any) -> TypeSpec:
        def cast(struct: str) -> Any:
            return ffi.cast(f"struct lysc_type_{struct} *", compiled)

        match base := _BASES[compiled.basetype]:
            case "string":
                patterns = tuple(self._translate(cast("str").patterns))
                return TypeSpec(base, self._ranges(cast("str").length), patterns, form=self._form(compiled, patterns))
            case "binary":
                return TypeSpec(base, self._ranges(cast("bin").length))
            case "decimal64":
                return TypeSpec(
                    base, self._ranges(cast("dec").range, True), fraction_digits=cast("dec").fraction_digits
                )
            case "enumeration":
                return TypeSpec(
                    base, names=tuple((_text(enum.name), enum.value) for enum in _items(cast("enum").enums))
                )
            case "bits":
                return TypeSpec(base, names=tuple((_text(bit.name), bit.position) for bit in _items(cast("bits").bits)))
            case "identityref":
                bases = _items(_extra.cast("struct identity **", cast("identityref").bases))
                return TypeSpec(base, bases=tuple(map(_qualified, bases)))
            case "instance-identifier":
                return TypeSpec(base, require_instance=bool(cast("instanceid").require_instance))
            case "leafref":
                ref = cast("leafref")
                members = (self._type(ref.realtype),) if ref.realtype else ()
                path = self._expression(ref.path, ref.prefixes)
                return TypeSpec(base, members=members, path=path, require_instance=bool(ref.require_instance))
            case "union":
                return TypeSpec(base, members=tuple(map(self._type, _items(cast("union").types))))
            case "boolean" | "empty":
                return TypeSpec(base)
        return TypeSpec(base, self._ranges(cast("num").range, base.startswith("int")))

    @staticmethod
    def _ranges(restriction: Any, signed: bool = False) -> tuple[tuple[int, int], ...]:
        if not restriction:
            return ()
        parts = _extra.cast("struct range *", restriction).parts
        bounds = [parts[number] if signed else parts[number] % 2**64 for number in range(2 * _count(parts))]
        return tuple(zip(bounds[::2], bounds[1::2], strict=True))

    def _translate(self, patterns: Any) -> Iterator[Pattern]:
        """XML Schema patterns as Python's. One that cannot be translated is not enforced."""
        for pattern in _items(_extra.cast("struct pattern **", patterns)):
            text = _text(pattern.expr)
            if text not in self._patterns:
                try:
                    python = translate_pattern(text, back_references=False, lazy_quantifiers=False, anchors=False)
                    self._patterns[text] = re.compile(python).pattern
                except (RegexError, re.error, OverflowError):
                    self._patterns[text] = None
            if translated := self._patterns[text]:
                yield Pattern(translated, bool(pattern.inverted))

    @staticmethod
    def _form(compiled: Any, patterns: tuple[Pattern, ...]) -> str:
        plugin = _text(_extra.cast("struct named *", compiled.plugin).name)
        for typedef, form in _PLUGIN_FORMS.items():
            if typedef in plugin:
                return form

        def takes(text: str) -> bool:
            return all(bool(re.fullmatch(pattern.python, text)) != pattern.inverted for pattern in patterns)

        for form, (some, none) in _PROBED_FORMS.items():
            if any(map(takes, some)) and not any(map(takes, none)):
                return form
        return ""
