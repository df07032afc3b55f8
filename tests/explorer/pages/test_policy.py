import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import html

from explorer.audit import policy_editing
from explorer.audit.policy import stored_rules
from tests.explorer.policy_fleet import ALLOW_IN_LAB, FORBID, limited_to_core, two_devices
from yang.policy import Rule

POLICY = "/settings/policy/"
REVIEW = Rule("review", "//port", "New ports matter.")


@pytest.fixture(autouse=True)
def signed_in(client, admin):
    two_devices()
    policy_editing.save([ALLOW_IN_LAB, FORBID], 0, admin, "Two rules")
    client.force_login(admin)


def submit(client, page, **changes):
    """Sends the page's form as a browser would."""
    form = html.fromstring(page.text).find(".//main//form")
    return client.post(form.action or page.request["PATH_INFO"], dict(form.form_values()) | changes)


def test_a_rule_is_added_edited_moved_and_removed(client):
    submit(client, client.get(f"{POLICY}add/"), **REVIEW._asdict(), position=1)
    assert stored_rules() == [REVIEW, ALLOW_IN_LAB, FORBID]
    submit(client, client.get(f"{POLICY}2/"), reason="Changed.")
    client.post(f"{POLICY}1/rearrange/", {"revision": 3, "how": "down"})
    client.post(f"{POLICY}3/rearrange/", {"revision": 4, "how": "remove"})
    assert stored_rules() == [ALLOW_IN_LAB._replace(reason="Changed."), REVIEW]


def test_a_bad_pattern_is_explained_in_the_form_and_the_preview(client):
    bad = REVIEW._replace(path="//port[")._asdict()
    for reply in (submit(client, client.get(f"{POLICY}add/"), **bad), client.get(f"{POLICY}preview/", bad)):
        assert "The pattern is malformed at character 7" in reply.text
    assert len(stored_rules()) == 2


def test_an_edit_that_crosses_another_is_kept_and_follows_its_rule(client, admin):
    opened = client.get(f"{POLICY}2/")
    policy_editing.save([REVIEW, ALLOW_IN_LAB, FORBID], 1, admin, "Added rule 1")
    refused = submit(client, opened, reason="Mine.")
    assert (refused.status_code, stored_rules()[2]) == (409, FORBID)
    assert "admin changed the policy after revision 1" in refused.text
    submit(client, refused)
    assert stored_rules() == [REVIEW, ALLOW_IN_LAB, FORBID._replace(reason="Mine.")]


def test_a_stale_page_removes_no_rule(client):
    reply = client.post(f"{POLICY}1/rearrange/", {"revision": 0, "how": "remove"}, follow=True)
    assert "Nothing was changed" in reply.text
    assert len(stored_rules()) == 2


def test_a_file_is_compared_first_and_again_if_the_policy_changes_meanwhile(client, admin):
    upload = SimpleUploadedFile("p.yaml", client.get(f"{POLICY}export/").content.replace(b"forbid", b"review"))
    compared = submit(client, client.get(f"{POLICY}file/"), file=upload)
    policy_editing.save([ALLOW_IN_LAB, FORBID, REVIEW], 1, admin, "Added rule 3")
    again = submit(client, compared, confirm="")
    assert (again.status_code, len(stored_rules())) == (409, 3)
    assert REVIEW.reason in again.text
    submit(client, again, confirm="")
    assert stored_rules() == [ALLOW_IN_LAB, FORBID._replace(action="review")]
    assert REVIEW.reason in client.get(f"{POLICY}revisions/2/").text


def test_bad_text_is_kept_for_mending(client):
    reply = submit(client, client.get(f"{POLICY}file/"), text="rules:\n- action: mine")
    assert "line 2: rule 1: it has no path and no reason" in reply.text
    assert "- action: mine" in reply.text


def test_a_limited_user_reads_only_the_rules_of_their_devices_as_text(client):
    client.force_login(limited_to_core())
    page = client.get(POLICY).text
    assert "Never &lt;b&gt;this" in page
    assert ALLOW_IN_LAB.reason not in page
    assert {client.get(f"{POLICY}{route}/").status_code for route in ("add", "2", "file", "export", "revisions/1")} == {
        403
    }
