import pytest

from tests.yang.box import read, rows, token
from yang.view import View


def test_a_masked_secret_still_shows_that_it_differs():
    row = rows(system="<pin>factory</pin>", running="<pin>ours</pin>")["pin"]
    assert (row.system, row.running, row.relation) == (
        f"masked:{token('factory')}",
        f"masked:{token('ours')}",
        "override",
    )
    assert row.revealed().running == "ours"


def test_a_secret_that_is_given_twice_is_masked_both_times():
    listed = rows(running="<pin>first</pin><pin>second</pin>")
    assert [listed[path].running for path in ("pin", "pin[2]")] == [f"masked:{token(v)}" for v in ("first", "second")]


def test_a_secret_key_is_masked_in_every_path():
    listed = rows(running="<snmp><community><name>s3cret</name><writable>true</writable></community></snmp>")
    assert listed[f"snmp/community[name='masked:{token('s3cret')}']/writable"].running == "true"
    assert "s3cret" not in repr([row.as_json(path) for path, row in listed.items()])


@pytest.mark.parametrize(
    ("xml", "secret"),
    [
        ("<encrypted-password>v</encrypted-password>", True),
        ("<authPassword>v</authPassword>", True),
        ("<pre-shared-key><ascii-text>v</ascii-text></pre-shared-key>", True),
        ("<tacacs><key>v</key></tacacs>", True),
        ("<anything>$9$abc</anything>", True),
        ("<password><min-length>8</min-length></password>", False),
        ("<bgp><community>65000:1</community></bgp>", False),
        ("<description>costs $5</description>", False),
    ],
)
def test_secrets_are_recognised_without_a_model(xml, secret):
    assert any(row.secret for _, row in View(read(running=f"<top>{xml}</top>"), token=token).rows()) is secret
