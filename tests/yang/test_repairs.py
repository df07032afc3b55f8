"""Each kind of fault, through the real compiler."""

import resource

import pytest

from yang import cache
from yang.constraints import Validation
from yang.document import Document
from yang.moduleset import Implemented, ModuleSet, Source
from yang.reading import read_trees
from yang.schema import load_schema

S = "{ type string; }"

# name: the kind of repair, the module's body, a node that must be modelled, and data that must not be called invalid
FAULTS = {
    "escape": ("escape", r'leaf a { type string { pattern "\d+"; } }', "a", "<a>12</a>"),
    "line-break": ("escape", 'leaf a { type string; description "one\\\n two"; }', "a", ""),
    "comment": ("comment", "leaf a { type string { pattern 'x' // why\n + 'y'; } }", "a", "<a>xy</a>"),
    "anchors": ("anchors", "leaf a { type string { pattern '^x+$|^y$'; } default y; }", "a", "<a>xx</a>"),
    "one-anchor": ("anchors", "leaf a { type string { pattern '^x'; } }", "a", "<a>xyz</a>"),
    "pattern": ("pattern", "leaf a { type string { pattern '(x'; } }", "a", "<a>z</a>"),
    "status": ("status", "container c { status obsolete; leaf a { status current; type string; } }", "c/a", ""),
    "when-syntax": ("when", 'leaf a { when "1 +"; mandatory true; type string; }', "a", ""),
    "when-itself": ("when", f"container c {{ when \"a = 'x'\"; leaf a {S} }}", "c/a", "<c><a>y</a></c>"),
    "must-prefix": ("must", 'leaf a { must "/nobody:x"; type string; }', "a", "<a>x</a>"),
    "augment-leaf": ("augment", f"leaf a {S} augment /m:top/m:a {{ leaf b {S} }}", "a", ""),
    "augment-missing": ("augment", f"leaf a {S} augment /m:none {{ leaf b {S} }}", "a", ""),
    "refine": ("refine", f"grouping g {{ leaf a {S} }} uses g {{ refine b {{ default x; }} }}", "a", ""),
    "deviation-missing": ("deviation", f"leaf a {S} deviation /m:none {{ deviate not-supported; }}", "a", ""),
    "deviation-add": (
        "deviation",
        "leaf a { type string; default x; } deviation /m:top/m:a { deviate add { default y; } }",
        "a",
        "",
    ),
    "deviated-target": (
        "leafref",
        f"leaf a {{ type leafref {{ path ../b; }} }} leaf b {S} deviation /m:top/m:b {{ deviate not-supported; }}",
        "a",
        "<a>x</a>",
    ),
    "leafref-to-state": (
        "leafref",
        "leaf a { type leafref { path ../b; } } leaf b { config false; type string; }",
        "a",
        "<a>x</a>",
    ),
    "default": ("default", "leaf a { type uint8 { range 1..9; } default 10; }", "a", "<a>1</a>"),
    "no-type": ("undefined", "typedef t { type none; } leaf a { type t { range 1..2; } }", "a", "<a>1</a>"),
    "no-feature": ("undefined", "leaf a { if-feature none; mandatory true; type string; }", "a", ""),
    "no-grouping": ("undefined", f"choice c {{ mandatory true; leaf a {S} case b {{ uses no; }} }}", "a", "<b>x</b>"),
    "no-base": (
        "undefined",
        "leaf a { type identityref { base i; } } identity i; identity j { base lost; }",
        "a",
        "<a>j</a>",
    ),
    # libyang finds these
    "default-pattern": ("default", "leaf a { type string { pattern x; } default y; }", "a", ""),
    "range": ("type", "leaf a { type uint8 { range 9..1; } }", "a", "<a>5</a>"),
    "keyword": ("statement", "leaf a { type string; colour red; }", "a", ""),
    "unique": ("statement", f"list l {{ key a; unique b; leaf a {S} }}", "l/a", ""),
    "keyless": ("statement", f"leaf a {S} list l {{ leaf b {S} }}", "a", "<l><b>x</b></l>"),
    "twins": ("statement", f"leaf a {S} leaf a {{ type uint8; }}", "a", "<a>x</a>"),
    "config": ("statement", "container c { config false; leaf a { config true; type string; } }", "c/a", ""),
    "twin-typedef": ("duplicate", f"typedef t {S} typedef t {S} leaf a {{ type t; }}", "a", ""),
    "status-reference": (
        "status",
        "typedef t { type string; status obsolete; } leaf a { type t; }",
        "a",
        "",
    ),
    "version": ("version", "anydata a;", "a", ""),
}


def module(name, body, revision="", version="1.1", linkage=""):
    dated = f"revision {revision};" if revision else ""
    head = f'module {name} {{ yang-version {version}; namespace "urn:{name}"; prefix m; {linkage} {dated}'
    return Source.parse(f"{head}\n{body}\n}}")


def with_top(name, body):
    """The body's nodes go in a container, and what is only allowed at the top stays there."""
    at = min((body.index(word) for word in ("augment", "deviation", "identity i") if word in body), default=len(body))
    return module(name, f"container top {{ {body[:at]} }} {body[at:]}", version="1" if name == "version" else "1.1")


def breaches(schema, data):
    tree = read_trees(schema, {"running": Document.parse(data.encode(), "running")})["running"]
    return [breach.message for breach in Validation(schema.root, tree).breaches]


def problems(schema, kind):
    return {problem.module: problem for problem in schema.problems if problem.kind == kind}


@pytest.fixture(scope="module")
def mended():
    faulty = [with_top(name, body) for name, (_, body, _, _) in FAULTS.items()]
    return load_schema(ModuleSet.of([*faulty, with_top("sound", "leaf a { type uint8; must '. > 1'; }")]))


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_repaired_and_makes_nothing_invalid(mended, name):
    fault, _, path, data = FAULTS[name]
    mine = {(problem.kind, problem.fault) for problem in mended.problems if problem.module == name}
    assert ("repaired", fault) in mine and {kind for kind, _ in mine} == {"repaired"}
    assert mended.find(f"/{name}:top/{path}")
    assert breaches(mended, f'<top xmlns="urn:{name}">{data}</top>') == []


def test_what_is_sound_is_still_checked(mended):
    assert "sound" not in {problem.module for problem in mended.problems}
    for name, value in (("sound", "1"), ("escape", "x"), ("anchors", "^x$"), ("comment", "x"), ("default", "10")):
        assert len(breaches(mended, f'<top xmlns="urn:{name}"><a>{value}</a></top>')) == 1


def test_a_repair_is_recorded_with_its_line_and_both_texts(mended):
    repair = problems(mended, "repaired")["escape"]
    assert (repair.line, repair.before, repair.after) == (2, r"\d+", r"\\d+")
    assert mended.find("/deviation-add:top/a").default == "y"


def test_a_module_outlives_imports_that_are_missing_or_broken():
    linkage = "import absent { prefix x; } import cut { prefix c; } include lost;"
    body = "container top { x:note; uses c:g; leaf a { type x:crypt-hash; } leaf b { type uint8; } }"
    cut = Source.parse("module cut { namespace urn:cut; prefix c; grouping g { leaf")
    schema = load_schema(ModuleSet.of([module("user", body, linkage=linkage), cut]))
    assert problems(schema, "missing").keys() == {"absent", "lost"}
    assert problems(schema, "failed").keys() == {"cut"}
    assert (schema.find("/user:top/a").type.name, schema.find("/user:top/b").type.base) == ("crypt-hash", "uint8")


def test_a_missing_module_of_extensions_costs_nothing():
    user = module("user", "leaf a { x:hint yes; type uint8; }", linkage="import absent { prefix x; }")
    assert load_schema(ModuleSet.of([user])).find("/user:a").type.base == "uint8"


def test_a_repair_in_a_shared_import_serves_all_its_importers_and_a_taken_namespace_fails_one_module():
    shared = module("shared", "typedef t { type uint8; colour red; }")
    users = [module(name, "leaf a { type s:t; }", linkage="import shared { prefix s; }") for name in ("one", "two")]
    twin = Source.parse('module twin { namespace "urn:one"; prefix t; }')
    schema = load_schema(ModuleSet.of([shared, *users, twin], map(Implemented, ("one", "two", "twin"))))
    assert schema.find("/one:a").type.base == schema.find("/two:a").type.base == "uint8"
    assert problems(schema, "failed").keys() == {"twin"}


@pytest.fixture
def small_stack():
    """For child processes, so that libyang's recursion overflows it on any machine."""
    limits = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (2**20, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_STACK, limits)


@pytest.mark.parametrize(
    ("levels", "fork", "said"),
    [
        (40, "container a {{ uses g{0}; }} container b {{ uses g{0}; }}", "did not finish"),
        (9000, "uses g{0};", "crashed"),
    ],
    ids=["hang", "crash"],
)
def test_a_module_that_libyang_cannot_survive_costs_only_its_own_nodes(monkeypatch, small_stack, levels, fork, said):
    monkeypatch.setattr(cache, "TRY_SECONDS", 0.3)
    groupings = "".join(f"grouping g{n} {{ {fork.format(n + 1)} }}\n" for n in range(levels))
    bad = module("bad", f"typedef small {{ type uint8; }} {groupings} grouping g{levels}; container top {{ uses g0; }}")
    user = module("user", "leaf a { type b:small; }", linkage="import bad { prefix b; }")
    schema = load_schema(ModuleSet.of([bad, user]))
    assert problems(schema, "failed").keys() == {"bad"}
    assert said in problems(schema, "failed")["bad"].message
    assert schema.find("/user:a").type.base == "uint8"


def test_revisions_submodules_features_and_deviations_are_as_advertised():
    def importing(name, date, body):
        return module(name, body, linkage=f"import base {{ prefix b; {date} }} import flags {{ prefix f; }}")

    sources = [
        module("base", f"typedef t {{ type uint8; }} leaf old {S} leaf gone {S}", "2020-01-01"),
        module("base", f"typedef t {{ type uint16; }} leaf new {S}", "2024-01-01"),
        module("flags", "feature on; feature off;"),
        importing("pinned", "revision-date 2024-01-01;", "leaf a { type b:t; }"),
        importing("stale", "revision-date 1999-01-01;", "deviation /b:gone { deviate not-supported; }"),
        importing("free", "", "leaf a { if-feature f:on; type b:t; } leaf b { if-feature f:off; type b:t; }"),
        module("whole", "", linkage="include part;"),
        Source.parse(f"submodule part {{ yang-version 1.1; belongs-to whole {{ prefix w; }} leaf a {S} }}"),
    ]
    implemented = [Implemented("base", "2020-01-01", ("unheard-of",))]
    implemented += map(Implemented, ("pinned", "stale", "free", "whole"))
    schema = load_schema(ModuleSet.of(sources, implemented, [Implemented("flags", features=("on",))]))
    assert {node.path for node in schema.root.children} >= {"/base:old", "/pinned:a", "/free:a", "/whole:a"}
    assert not any(map(schema.find, ("/base:new", "/base:gone", "/free:b")))
    assert (schema.find("/pinned:a").type.base, schema.find("/free:a").type.base) == ("uint16", "uint8")
    assert {(problem.module, problem.fault) for problem in schema.problems} == {("stale", "revision")}


@pytest.mark.parametrize(
    "mounted",
    [
        "",
        '<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">'
        "<interface><name>e0</name></interface></interfaces>",
    ],
    ids=["empty", "filled"],
)
def test_data_under_a_mount_point_is_kept_and_never_invalid(mounted):
    schema = load_schema(ModuleSet.of([], [Implemented("ietf-network-instance"), Implemented("ietf-interfaces")]))
    data = (
        '<network-instances xmlns="urn:ietf:params:xml:ns:yang:ietf-network-instance"><network-instance>'
        f"<name>red</name><vrf-root>{mounted}</vrf-root></network-instance></network-instances>"
    )
    assert breaches(schema, data) == []
    tree = read_trees(schema, {"running": Document.parse(data.encode(), "running")})["running"]
    assert ("'e0'" in repr(tree)) == bool(mounted)
