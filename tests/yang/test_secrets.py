import pytest

from tests.yang.box import PREFIXES, read, rows, token
from yang.document import Document
from yang.encode import to_xml
from yang.errors import ReadError
from yang.findings import check
from yang.moduleset import ModuleSet, Source
from yang.secret_nodes import named_secret
from yang.secret_text import redact
from yang.secrets import mask_tree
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


@pytest.mark.parametrize(
    ("path", "secret"),
    [
        ("username/secret/ten", True),
        ("username/password/type7", True),
        ("tacacs-server/key/seven", True),
        ("message-digest-key/md5/encrypted", True),
        ("snmp-server/user/auth/sha/encryption-aes", True),
        ("snmp-items/community-items/CommSecP-list/name", True),
        ("snmp-items/Host-list/commName", True),
        ("SNMP_COMMUNITY/SNMP_COMMUNITY_LIST/name", True),
        ("LocalUser-list/authpwd", True),
        ("server/sharedsecret", True),
        ("ldap/bindpw", True),
        ("peer/pswdCipherText", True),
        ("Scheme/AccountingKey", True),
        ("username/secret/type", False),
        ("priority/seven", False),
        ("snmp-items/community-items/CommSecP-list/grpName", False),
        ("snmp/community/clients/name", False),
        ("routing-policy/community-list/name", False),
        ("login/passwordless", False),
    ],
)
def test_a_secret_is_known_in_each_vendors_way_of_naming(path, secret):
    assert named_secret(path.split("/")) is secret


VAULT = ModuleSet.of(
    [
        Source.parse("""
module vault {
  yang-version 1.1; namespace "urn:vault"; prefix v;
  import ietf-netconf-acm { prefix nacm; }
  import absent { prefix gone; }
  extension sensitive;
  typedef word { type gone:aes-encrypted-string; }
  typedef either { type union { type uint8; type word; } }
  typedef encrypted-leaf { type string; }
  container vault {
    container locked { nacm:default-deny-all; leaf word { type string; } leaf port { type uint16; } }
    leaf code { nacm:default-deny-all; type uint32; }
    leaf marked { v:sensitive; type string; }
    leaf typed { type encrypted-leaf; }
    leaf lost { type gone:sha-512-digest-string; }
    leaf derived { type word { length 1..9; } reference "The manual"; }
    leaf-list united { type either; }
    leaf quiet { gone:suppress-echo true; type string; }
    leaf password { type boolean; }
    leaf note { type string; }
    container snmp { list community { key name; leaf name { type string; } } }
    leaf uses { type leafref { path "/v:vault/v:snmp/v:community/v:name"; } }
    list trap { key via; leaf via { type union { type uint8; type leafref { path "../../uses"; } } } }
    leaf points { type instance-identifier; }
    anydata extra;
  }
}""")
    ]
)
COMMUNITY = "<snmp><community><name>hush42</name></community></snmp>"
POINTER = """<points xmlns:v="urn:vault">/v:vault/v:snmp/v:community[v:name='hush42']/v:name</points>"""


def vault(**contents):
    texts = {name: f'<vault xmlns="urn:vault" {PREFIXES}>{content}</vault>' for name, content in contents.items()}
    return View(read(VAULT, **texts), token=token)


def all_that_is_said(view):
    written = to_xml(mask_tree(view.intended, token))
    return repr([[row.as_json(path) for path, row in view.rows()], check(view), written])


@pytest.mark.parametrize(
    "xml",
    [
        "<locked><word>hush42</word></locked>",
        "<locked><unknown>hush42</unknown></locked>",
        "<marked>hush42</marked>",
        "<typed>hush42</typed>",
        "<lost>hush42</lost>",
        "<derived>hush42</derived>",
        "<united>hush42</united>",
        "<quiet>hush42</quiet>",
        "<typed><inner>hush42</inner></typed>",
        "<password>hush42</password>",
        "<snmp><community>hush42</community></snmp>",
        f"{COMMUNITY}<uses>hush42</uses>",
        "<uses>hush42</uses>",
        "<trap><via>hush42</via></trap>",
        POINTER,
        "<note>/snmp-server/community[name='hush42']</note>",
        "<note>ftp://backup:hush42@192.0.2.1/</note>",
        "<note>username noc password 7 hush42</note>",
        "<note>export DB_PASSWORD=hush42</note>",
        "<note>snmp-server community hush42 RO</note>",
        "<note>-----BEGIN OPENSSH PRIVATE KEY-----hush42</note>",
        "<extra><tacacs><key>hush42</key></tacacs></extra>",
        "<extra><vault><typed>hush42</typed></vault></extra>",
        '<extra><user password="hush42"><name>noc</name></user></extra>',
        "<ntp><ntp-key><key-value>hush42</key-value></ntp-key></ntp>",
        "<snmp><user><auth><sha>hush42</sha></auth></user></snmp>",
    ],
)
def test_a_secret_is_in_no_row_finding_reference_or_document(xml):
    assert "hush42" not in all_that_is_said(vault(system="<note>factory</note>", running=xml))


def test_a_number_is_masked_if_it_is_marked_itself():
    said = all_that_is_said(vault(running="<code>987654</code><locked><port>45678</port></locked>"))
    assert ("987654" in said, "45678" in said) == (False, True)


@pytest.mark.parametrize(
    "xml",
    [
        "<password>true</password>",
        "<note>change the password monthly</note>",
        "<note>https://noc@example.net:8443/keys</note>",
        "<note>/system/authentication/user[name='noc']/password</note>",
        "<extra><bgp><community>65000:1</community></bgp></extra>",
        "<tunnel><key>42</key></tunnel>",
        "<authentication><key-chain>core</key-chain></authentication>",
        "<user><authorized-key><key-data>AAAAC3</key-data></authorized-key></user>",
    ],
)
def test_what_only_resembles_a_secret_is_shown(xml):
    assert not any(row.secret for _, row in vault(running=xml).rows())


def test_access_rules_are_shown_though_their_module_denies_them_by_default():
    text = '{"ietf-netconf-acm:nacm": {"rule-list": [{"name": "noc", "group": ["guests"]}]}}'
    modules = ModuleSet.for_documents([], [Document.parse(text.encode(), "running.json")])
    listed = dict(View(read(modules, running=text), token=token).rows())
    assert listed["/ietf-netconf-acm:nacm/rule-list[name='noc']/group[.='guests']"].modelled


def test_a_masked_instance_identifier_still_names_its_row():
    listed = dict(vault(running=COMMUNITY + POINTER).rows())
    assert listed[listed["/vault:vault/points"].running].running == f"masked:{token('hush42')}"


def test_a_reason_does_not_quote_a_secret():
    status = 'opstate:cfg-status="failed" opstate:cfg-status-reason="hush42 is taken; old password was \'older1\'"'
    view = vault(running=f"{COMMUNITY}<note {status}>x</note>")
    expected = f"masked:{token('hush42')} is taken; old password was '[masked]'"
    assert dict(view.rows())["/vault:vault/note"].reason == expected
    assert "hush42" not in all_that_is_said(view)


def test_the_order_of_entries_does_not_follow_their_secret_keys():
    names = ["azz", "baa"]
    entries = "".join(f"<community><name>{name}</name></community>" for name in names)
    shown = [row.running for _, row in vault(running=f"<snmp>{entries}</snmp>").rows() if row.is_key]
    assert shown == [f"masked:{token(name)}" for name in reversed(names)]


@pytest.mark.parametrize(
    ("said", "about", "kept"),
    [
        ("invalid password hush42 for noc", "", "invalid password [masked] for noc"),
        ('"hush 42" is too short', "/system/user/password", '"[masked]" is too short'),
        ("near <secret>hush42</secret>", "", "near <secret>[masked]</secret>"),
        ("cannot parse $6$salt$hash", "", "cannot parse [masked]"),
        ("copy to scp://noc:hush42@host failed", "", "copy to scp://noc:[masked]@host failed"),
        ("got Authorization: Basic aHVzaA==", "", "got Authorization: Basic [masked]"),
        ("the password has expired", "", "the password has expired"),
        ("unknown element 'with-origin'", "", "unknown element 'with-origin'"),
    ],
)
def test_a_devices_words_lose_only_what_may_be_secret(said, about, kept):
    assert redact(said, about) == kept


@pytest.mark.parametrize(
    "text",
    [
        "<a><password>x<hush42</password></a>",
        "<a><password>x<hush42>y</password></a>",
        "<a><password>x</hush42>y</password></a>",
        "<a><password>x<y hush42></password></a>",
        "<a><!-- hush42 -- --></a>",
        '{"password": "x"hush42"}',
        "<rpc-reply><rpc-error><error-message>bad secret 'hush42'</error-message></rpc-error></rpc-reply>",
        '{"errors": {"error": [{"error-message": "\'hush42\' is weak", "error-path": "/user/password"}]}}',
    ],
)
def test_an_unreadable_file_is_refused_by_line_without_quoting_a_value(text):
    with pytest.raises(ReadError, match=r"running\.xml line 1") as raised:
        read(running=text)
    assert "hush42" not in str(raised.value)
