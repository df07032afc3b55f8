import pytest

from tests.yang.box import BOX, box, read
from yang.errors import ReadError
from yang.view import View

LABEL = box("<label>a</label>")


@pytest.mark.parametrize(
    "text",
    [
        LABEL,
        f"\ufeff<?xml version='1.0'?>\n<config>{LABEL}</config>",
        f'<nc:rpc-reply xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"><nc:data>{LABEL}</nc:data></nc:rpc-reply>',
        '{"ietf-restconf:data": {"example-box:box": {"label": "a"}}}',
        '{"data": {"example-box:box": {"label": "a"}}}',
    ],
)
def test_the_envelope_makes_no_difference(text):
    assert [path for path, _ in View(read(running=text)).rows()] == [BOX, f"{BOX}/label"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "empty"),
        ('{"a": "\\ud800"}', "surrogate"),
        ("hostname edge", "neither XML nor JSON"),
        ("<box>\n<label>a", "line 2: .*cut short"),
        ('{"a":\n}', "line 2: the JSON is broken"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD"),
        ("<rpc-reply><rpc-error><error-tag>lock-denied</error-tag></rpc-error></rpc-reply>", "lock-denied"),
        ("<a>" * 300 + "</a>" * 300, "256 levels"),
        ('{"a":' * 5000 + "1" + "}" * 5000, "256 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, cause):
    with pytest.raises(ReadError, match=f"running.xml.*{cause}"):
        read(running=text)
