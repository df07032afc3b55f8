import json

import pytest

from devices.capture import PollError
from devices.library import ListedModule, announced_modules, parse_library, parse_schema_list

XML = b"""<rpc-reply><data><l:yang-library xmlns:l="urn:ietf:params:xml:ns:yang:ietf-yang-library">
  <module-set>
    <module>
      <name> box </name><revision>2024-01-01</revision><feature>lid</feature><feature>handle</feature>
      <deviation>dents</deviation><submodule><name>hinge</name><revision>2023-01-01</revision></submodule>
    </module>
    <import-only-module><name>units</name><revision/></import-only-module>
  </module-set>
  <datastore><name>ds:running</name></datastore><datastore><name>sysds:system</name></datastore>
  <content-id>7</content-id>
</l:yang-library></data></rpc-reply>"""

BOX = {
    "name": "box",
    "revision": "2024-01-01",
    "feature": ["handle", "lid"],
    "deviation": ["dents"],
    "submodule": [{"name": "hinge", "revision": "2023-01-01"}],
}


def from_json(root, content):
    return parse_library(json.dumps({f"ietf-yang-library:{root}": content}).encode())


def test_a_library_gives_modules_features_deviations_submodules_and_datastores():
    library = parse_library(XML)
    assert library.datastores == {"running", "system"}
    assert set(library.implemented) == {"box", "dents"}
    assert library.revisions() == [("box", "2024-01-01"), ("dents", ""), ("hinge", "2023-01-01"), ("units", "")]
    assert library.supports("box", "lid")
    assert not library.supports("box", "wheels")
    assert not library.supports("units")


def test_json_gives_the_same_listing_in_any_order():
    sets = [{"import-only-module": [{"name": "units", "revision": ""}]}, {"module": [BOX]}]
    assert from_json("yang-library", {"module-set": sets, "content-id": "7"}).digest == parse_library(XML).digest
    assert parse_library(XML.replace(b"handle", b"wheels")).digest != parse_library(XML).digest


def test_features_of_several_module_sets_unite():
    library = from_json("yang-library", {"module-set": [{"module": [BOX]}, {"module": [BOX | {"feature": ["key"]}]}]})
    assert library.implemented["box"].features == ("handle", "key", "lid")


def test_modules_state_implements_a_deviation_that_it_lists_as_imported():
    dents = {"name": "dents", "revision": "2024-02-02"}
    imported = [module | {"conformance-type": "import"} for module in (dents, {"name": "units"})]
    library = from_json("modules-state", {"module": [BOX | {"deviation": [dents]}, *imported]})
    assert {name: module.revision for name, module in library.implemented.items()} == {
        "box": "2024-01-01",
        "dents": "2024-02-02",
    }
    assert not library.datastores


def test_a_schema_list_defers_to_the_hello_and_otherwise_takes_the_latest_yang():
    schemas = "".join(
        f"<schema><identifier>{name}</identifier><version>{version}</version><format>m:{kind}</format></schema>"
        for name, version, kind in map(str.split, ["box 2 yang", "lid 1 yang", "lid 2 yang", "lid 3 yin"])
    )
    hello = announced_modules([{"module": "box", "revision": "1", "features": "b,a"}, {"scheme": "file"}])
    library = parse_schema_list(f"<netconf-state><schemas>{schemas}</schemas></netconf-state>".encode(), hello)
    assert library.implemented == {
        "box": ListedModule("box", "1", features=("a", "b")),
        "lid": ListedModule("lid", "2", features=None),
    }


def test_flawed_text_and_namespaces_do_not_cost_the_listing():
    flawed = XML.replace(b"<content-id>", b'<x:a xmlns="no uri">caf\xe9 & \x07</x:a><content-id>')
    assert parse_library(flawed) == parse_library(XML)


@pytest.mark.parametrize("broken", [XML[:-40], b'{"ietf-yang-library:modules-state": {', b"", b"Not found"])
def test_a_broken_listing_is_refused_and_not_read_in_part(broken):
    with pytest.raises(PollError, match="broken"):
        parse_library(broken)
