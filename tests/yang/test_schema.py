import pytest

from tests.yang.box import BOX, MODULES
from yang import cache
from yang.cache import compile_index
from yang.document import Document
from yang.errors import ModelError
from yang.moduleset import Implemented, ModuleSet, Source
from yang.schema import Schema, load_schema


def module(name, body):
    return Source.parse(f'module {name} {{ yang-version 1.1; namespace "urn:example:{name}"; prefix {name}; {body} }}')


def test_a_node_is_found_by_an_instance_path():
    speed = load_schema(MODULES).find(f"{BOX}/console/speed")
    assert (speed.type.name, speed.default, speed.parent.presence) == ("uint32", "9600", True)
    assert [key.name for key in load_schema(MODULES).find(f"{BOX}/rule[zone='z'][name='n']").keys] == ["zone", "name"]


def test_a_module_that_fails_costs_only_its_own_nodes():
    sources = [
        module("good", "leaf a { type string; }"),
        module("unparsable", "leaf {"),
        module("dangling", "leaf b { type leafref { path /nowhere; } }"),
    ]
    schema = load_schema(ModuleSet.of(sources))
    assert [node.path for node in schema.root.children if node.module == "good"] == ["/good:a"]
    assert {problem.module for problem in schema.problems if problem.kind == "failed"} >= {"unparsable"}


def test_only_advertised_features_are_enabled():
    source = module(
        "f", "feature x; feature y; leaf a { if-feature x; type string; } leaf b { if-feature y; type string; }"
    )
    schema = load_schema(ModuleSet.of([source], [Implemented("f", features=("x",))]))
    assert schema.find("/f:a")
    assert not schema.find("/f:b")


def test_standard_modules_are_found_from_the_data():
    document = Document.parse(b'<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"/>', "a.xml")
    assert load_schema(ModuleSet.for_documents([], [document])).find("/ietf-interfaces:interfaces/interface")


def test_the_index_is_compiled_once_and_again_if_its_cache_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("DSX_HOME", str(tmp_path))
    index = compile_index(MODULES)
    (file,) = (tmp_path / "cache").iterdir()
    with monkeypatch.context() as patch:
        patch.setattr(cache, "COMPILE_SECONDS", 0)
        assert compile_index(MODULES) == index
        file.write_bytes(index[:100])
        with pytest.raises(ModelError, match="did not finish"):
            compile_index(MODULES)
    assert Schema(compile_index(MODULES)).find(BOX)


@pytest.mark.parametrize("text", ["", "<module/>", "module ../../escape { }"])
def test_text_that_is_no_module_is_refused(text):
    with pytest.raises(ModelError, match=r"notes\.yang is not a YANG module"):
        Source.parse(text, "notes.yang")
