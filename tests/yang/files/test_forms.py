import json
import re

import pytest

from tests.yang.files.forms import (
    BOX,
    DATA,
    DENIED,
    FORMS,
    HELLO,
    JSON,
    NC,
    XML,
    chunked,
    from_target,
    gnmic,
    log,
    reply,
    rpc,
    zipped,
)
from yang.document import Document
from yang.errors import ReadError
from yang.files import encoding
from yang.moduleset import ModuleSet, Source
from yang.reading import read_trees
from yang.schema import load_schema
from yang.uris import IETF
from yang.view import View

MODULE = """module example-box { namespace "urn:example:box"; prefix b; container box {
  leaf label { type string; } list slot { key id; leaf id { type uint8; } leaf size { type uint8; } } } }"""
MODULES = ModuleSet.of([Source.parse(MODULE)])
LABEL = "/example-box:box/label"


def read(data, **options):
    document = Document.parse(data if isinstance(data, bytes) else data.encode(), "saved", **options)
    view = View(read_trees(load_schema(MODULES), {"running": document}))
    return {path: row.as_json(path) for path, row in view.rows()}, document.warnings


def values(data, datastore="running", **options):
    rows = read(data, **options)[0]
    return {path: value for path, row in rows.items() if (value := row["values"].get(datastore)) is not None}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_rows_of_the_clean_file(form):
    data, word = FORMS[form]
    rows, warnings = read(data)
    assert rows == read(JSON)[0]
    assert rows[LABEL]["values"]["running"] == BOX["label"]
    assert re.search(word, "\n".join(warnings)) if word else warnings == []


@pytest.mark.parametrize(
    ("data", "label", "word"),
    [
        ('<box xmlns="urn:example:box">\n<label>a\x03\x1b[1m</label></box>', "a\\x03\\x1b[1m", "line 2: a control"),
        ("<box><label>a&#3;&#233;</label></box>", "a\\x03é", "control"),
        ("<box><label>R&D &nbsp;<![CDATA[&]]></label></box>", "R&D &nbsp;&", "kept as text"),
        ('{"box": {"label": "a\x03\nC:\\dir"}}', "a\\x03\nC:\\dir", "unescaped"),
        ('{"box": {\n"label": 3m}}', "3m", "line 2: a value without quotes"),
    ],
    ids=["control", "reference", "ampersand", "json-control", "unquoted"],
)
def test_a_faulty_value_is_kept_with_a_warning(data, label, word):
    assert values(data) == {LABEL: label}
    assert word in read(data)[1][0]


def test_a_value_that_looks_like_a_pager_prompt_or_framing_is_left_alone():
    label = "a\n--More--\n#1\nb\n##\nc"
    assert values(f"<box><label>{label}</label></box>") == {LABEL: label}
    assert values(chunked(reply("<data><box><label>a\n#1\nb\n##\nc</label></box></data>"), 999)) == {
        LABEL: "a\n#1\nb\n##\nc"
    }


@pytest.mark.parametrize(("code_page", "label"), [("cp1251", "Узел"), ("gbk", "核心"), ("cp932", "表")], ids=ascii)
def test_the_local_code_page_is_used_for_what_is_not_utf8(monkeypatch, code_page, label):
    monkeypatch.setattr(encoding, "LOCAL_CODE_PAGE", code_page)
    text = json.dumps({"box": {"label": label}}, ensure_ascii=False)
    assert values(text.encode(code_page)) == values(text) == {LABEL: label}
    assert code_page in read(text.encode(code_page))[1][0]


def test_replies_for_different_subtrees_are_joined():
    data = log(reply("<data><a><x>1</x></a></data>"), reply("<data><b><x>2</x></b></data>"))
    assert values(data) == values("<a><x>1</x></a>\n<b><x>2</x></b>") == {"/a/x": "1", "/b/x": "2"}
    assert "joined" in read(data)[1][0]


def test_junos_json_in_both_formats_equals_its_xml():
    xml = """<rpc-reply><configuration junos:commit-user="me"><system><host-name>r1</host-name><ssh/>
        <location inactive="inactive">lab</location></system></configuration></rpc-reply>"""
    usual = {"host-name": "r1", "ssh": [None], "location": "lab", "@location": {"inactive": True}}
    location = {"data": "lab", "attributes": {"inactive": "inactive"}}
    verbose = {"host-name": [{"data": "r1"}], "ssh": [{"data": [None]}], "location": [location]}
    for data in (
        xml,
        json.dumps({"configuration": {"system": usual}}),
        json.dumps({"configuration": [{"system": [verbose]}]}),
    ):
        assert values(data, "intended") == {"/configuration/system/host-name": "r1", "/configuration/system/ssh": ""}
        assert values(data)["/configuration/system/location"] == "lab"


def test_a_gnmi_key_may_hold_slashes_and_brackets():
    document = Document.parse(json.dumps([gnmic((r"ports/port[name=e1/2\]][unit=0]/mtu", 9))]).encode(), "saved")
    assert document.content == {"ports": {"port": [{"name": "e1/2]", "unit": "0", "mtu": "9"}]}}


def test_a_gnmi_node_may_hold_only_a_child_of_its_own_name():
    updates = ("x:bd/items", {"items": {"a": "1"}}), ("x:bd/vlan[vlan=2]", {"x:vlan": 2})
    assert values(json.dumps([gnmic(*updates)])) == {"/x:bd/items/items/a": "1", "/x:bd/vlan[vlan='2']/vlan": "2"}


def test_xmltodict_keeps_the_modules_of_nodes_and_identities():
    kind = {"@xmlns:t": f"{IETF}iana-if-type", "#text": "t:other"}
    entry = {"name": '<a & "b">', "type": kind, "enabled": True, "description": None}
    data = json.dumps({"interfaces": {"@xmlns": f"{IETF}ietf-interfaces", "interface": entry}})
    document = Document.parse(data.encode(), "saved")
    view = View(read_trees(load_schema(ModuleSet.for_documents([], [document])), {"running": document}))
    assert {row.step: row.running for _, row in view.rows() if row.kind == "leaf" and row.modelled} == {
        "name": '<a & "b">',
        "description": "",
        "type": "iana-if-type:other",
        "enabled": "true",
    }


def test_the_envelope_adds_no_modules():
    wrapped = json.dumps({"ietf-restconf:data": {"ietf-system:system": {}}})
    for data in wrapped, json.dumps([gnmic(("ietf-system:system/hostname", "a"))]):
        assert Document.parse(data.encode(), "saved").qualifiers == {"ietf-system"}


CANDIDATE = "<get-config><source><candidate/></source></get-config>"
REFUSED = {
    "blank-utf16": (" \r\n".encode("utf-16"), "line 1: the file is empty"),
    "leading-lines-count": ("\n\n\n<a><b></a>", "line 4: the XML is broken"),
    "framing-lines-count": (chunked("<a>\n<b>\n</a>", 4), "line 7: the XML is broken"),
    "cut-in-a-tag": (XML[:-3], "line 7: .*cut short"),
    "cut-before-a-prompt": (f"r1#show\n{XML[:-7]}\nr1#", "cut short"),
    "cut-json": (JSON[:40], "line 3: .*cut short"),
    "cut-second-node": (f"{XML}\n<other", "cut short"),
    "cut-second-reply": (log(reply()) + reply()[:-30], "cut short"),
    "cut-before-a-reply": (log(rpc(), reply(), rpc(number=2)), "ends before the reply"),
    "cut-utf16": (XML.encode("utf-16")[:-1], "cut short"),
    "cut-gzip": (FORMS["gzip"][0][:-9], "cut short"),
    "cut-with-many-prefix-faults": ("<a>" + "<x:b/>" * 300, "cut short"),
    "start-missing-xml": (XML.partition("</label>")[2], "start is missing"),
    "start-missing-json": (JSON.partition("[")[2], "start is missing"),
    "extra-brace": (JSON + "}", "broken"),
    "cli-braces": ("system {\n    host-name r1;\n}\n", "neither XML nor JSON"),
    "cli-with-markup": ("banner motd ^\n<b>Keep out</b>\n^\n" + "interface e1\n mtu 9000\n" * 20, "neither XML nor"),
    "cli-with-empty-braces": ("policy a\n{}\nend\n", "neither XML nor JSON"),
    "cli-in-reply": (reply("<configuration-text>system { }</configuration-text>"), "CLI text"),
    "cli-in-data": (reply("<data>hostname r1</data>"), "CLI text"),
    "cli-in-gnmi": (json.dumps([gnmic(("", "hostname r1"))]), "text"),
    "cli-as-members": (json.dumps({"comments": [], "cmds": {"hostname r1": None}}), "CLI text"),
    "gnmic-targets-on-each-line": (from_target("r1") + from_target("r2"), "several targets"),
    "restconf-root": ('{"ietf-restconf:restconf": {"data": {}}}', "RESTCONF root"),
    "restconf-root-xml": ('<restconf xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf"><data/></restconf>', "root"),
    "xmltodict-error": (json.dumps({"rpc-reply": {"rpc-error": {"error-tag": "in-use"}}}), "in-use"),
    "xmltodict-ok": (json.dumps({"rpc-reply": {"ok": None}}), "no <data>"),
    "binary": (bytes(range(32)) * 9, "binary"),
    "web-page": ("<html><body>Sign in</body></html>", "web page"),
    "get-data-without-data": ('{"ietf-netconf-nmda:output": {}}', "no data"),
    "only-ok": (reply("<ok/>"), "no <data>"),
    "only-hello": (HELLO, "<hello>"),
    "empty-array": ("[]", "no data"),
    "array-of-entries": (json.dumps(BOX["slot"]), "from the top"),
    "error-after-data": (log(reply(), reply(DENIED, 2)), "line 11: .*access-denied"),
    "error-inside-data": (reply(f"<data>{XML}{DENIED}</data>"), "access-denied"),
    "junos-error": (reply('<x:error xmlns:x="urn:x"><x:message>no such</x:message></x:error>'), "no such"),
    "restconf-error": ('{"ietf-restconf:errors": {"error": [{"error-tag": "in-use"}]}}', "in-use"),
    "restconf-error-xml": ("<errors><error><error-tag>in-use</error-tag></error></errors>", "in-use"),
    "http-error": ("HTTP/1.1 403 Forbidden\r\n\r\n{}", "HTTP 403"),
    "failed-task": ('fatal: [r1]: FAILED! => {"changed": false, "msg": "timed out"}', "timed out"),
    "doctype-after-a-prompt": (f'r1#\n<!DOCTYPE a [<!ENTITY b "c">]>\n{XML}', "line 2: .*DTD"),
    "doctype-in-utf16": ("<!DOCTYPE a><a/>".encode("utf-16"), "DTD"),
    "doctype-after-an-instruction": ("<?a > ?><!DOCTYPE a><a/>", "DTD"),
    "two-datastores": (log(rpc(), reply(), rpc(CANDIDATE, 2), reply("<data/>", 2)), "candidate and running"),
    "filtered-after-whole": (log(reply(), reply('<data><box xmlns="urn:example:box"/></data>')), "overlap"),
    "two-targets": (json.dumps([gnmic(("", DATA)), gnmic(("", DATA), source="r2")]), "several targets"),
    "deletions": (json.dumps(gnmic(("", DATA), deletes=["box"])), "deletions"),
    "no-values": ('[{"source": "r1", "timestamp": 1}]', "no values"),
    "removing-edit": (rpc('<edit-config><config><a operation="delete"/></config></edit-config>'), "removes"),
    "several-files": (zipped({"a": XML, "b": XML}), "several files"),
    "deep-annotation": ('{"a": {"@": {"b": ' + "[" * 2000 + "]" * 2000 + "}}}", "256 levels"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(case):
    data, cause = REFUSED[case]
    with pytest.raises(ReadError, match=f"^saved.*{cause}"):
        read(data)


@pytest.mark.parametrize("text", [reply(), JSON], ids=["xml", "json"])
def test_no_cut_at_either_end_gives_part_of_the_data(text):
    whole = values(text)
    for at in range(1, len(text)):
        for part in text[:at], text[at:]:
            try:
                assert values(part) == whole, part
            except ReadError:
                continue


def test_one_part_of_a_reply_is_read_with_a_warning():
    part = reply().replace("message-id", 'set-id="9" message-id')
    for data in part, part + reply(), json.dumps({"changed": False, "stdout": part}):
        rows, warnings = read(data)
        assert rows == read(XML)[0] and "INCOMPLETE" in warnings[0]


def test_a_log_that_lost_chunks_can_be_looked_at_but_is_otherwise_refused():
    data = chunked(f"<rpc-reply {NC}><data><a><b>1</b><c><d>2</d></e><f>3</f></g>{XML}</data></rpc-reply>", 999)
    with pytest.raises(ReadError, match="lost chunks"):
        read(data)
    rows, warnings = read(data, gaps=True)
    assert rows == read(XML)[0] and "INCOMPLETE" in warnings[0]
