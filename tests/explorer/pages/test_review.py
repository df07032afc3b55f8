import pytest
from lxml import html

from explorer.models import Decision, ReviewSettings
from tests.devices.samples import MTU
from tests.explorer.pages.reading import text_of
from tests.explorer.reviewing import accept, now, on_more_devices, override

pytestmark = pytest.mark.django_db


def submit(client, response, action, tick=False, **typed):
    """Sends the review form of a page as a browser would. With `tick`, every line is ticked first."""
    page = html.fromstring(response.text)
    [form] = page.xpath("//form[.//button[@value='accept']]")
    data = {"finding": [], "group": []}
    for box in page.xpath("//input[@name='finding' or @name='group']"):
        if tick or box.type == "hidden" or box.checked:
            data[box.name].append(box.get("value"))
    address = form.action or response.wsgi_request.get_full_path()
    return client.post(address, {**data, "action": action, **typed}, follow=True)


def test_a_findings_page_says_what_where_since_when_who_and_why(client, viewer):
    finding = override()
    page = client.get(f"/findings/{finding.pk}/")
    submit(client, page, "accept", reason="<b>Jumbo</b>", ticket="https://jira/NET-1", expires="2999-01-01")
    client.post(f"/findings/{finding.pk}/comments/", {"text": "Checked on site"})
    client.force_login(viewer)
    page = client.get(f"/findings/{finding.pk}/")
    for answer in (
        *("The device's own value 1500 The configured value 9000", "edge: shelf / mtu", "First seen on"),
        *("Accepted by operator", "<b>Jumbo</b>", "https://jira/NET-1 · Until 1 Jan 2999", "Checked on site"),
    ):
        assert answer in text_of(page)
    assert 'value="accept"' not in page.text
    assert client.post(f"/findings/{finding.pk}/", {"action": "withdraw"}).status_code == 403


def test_a_stale_form_says_who_decided_keeps_the_text_and_can_be_sent_again(client, auditor):
    finding = override()
    page = client.get(f"/findings/{finding.pk}/")
    accept(auditor, finding)
    refused = submit(client, page, "reject", reason="Breaks the tunnel")
    assert refused.status_code == 409
    assert "auditor accepted it. Reason: “Jumbo frames”" in text_of(refused)
    assert "Breaks the tunnel" in text_of(refused)
    assert "Rejected 1 finding." in text_of(submit(client, refused, "reject", reason="Breaks the tunnel"))


def test_groups_and_single_findings_are_decided_together_under_the_filters(client):
    chosen, left = [override("a"), override("b"), override("c", running=4470)], override("d")
    reply = submit(client, client.get("/findings/?device=a&device=b&device=c"), "accept", tick=True, reason="Fine")
    assert "Accepted 3 findings." in text_of(reply)
    assert [now(one).state for one in (*chosen, left)] == ["accepted"] * 3 + ["open"]


def test_after_a_conflict_only_the_unchanged_lines_stay_ticked(client, auditor):
    taken, partner, apart = override("a"), override("b"), override("c", running=4470)
    page = client.get("/findings/")
    accept(auditor, taken)
    refused = submit(client, page, "reject", tick=True, reason="No")
    assert (refused.status_code, "on a: auditor accepted it." in text_of(refused)) == (409, True)
    submit(client, refused, "reject", reason="No")
    assert [now(one).state for one in (taken, partner, apart)] == ["accepted", "open", "rejected"]


def test_a_faulty_form_names_its_faults_and_keeps_the_selection(client):
    override("a"), override("b")
    refused = submit(client, client.get("/findings/"), "accept", tick=True, ticket="data:,x", expires="2001-01-01")
    assert refused.status_code == 400 and not Decision.objects.exists()
    for fault in "Give a reason", "starts with https://", "in the future":
        assert fault in text_of(refused)
    assert "Accepted 2 findings." in text_of(submit(client, refused, "accept", reason="Fine"))
    assert client.post("/findings/review/", {"finding": "all"}).status_code == 400


def test_an_admin_turns_on_four_eyes_and_confirms_anothers_proposal(client, admin, operator):
    finding = override()
    assert client.post("/settings/review/", {"four_eyes": "always"}).status_code == 403
    client.force_login(admin)
    client.post("/settings/review/", {"four_eyes": "always"})
    assert ReviewSettings.current().four_eyes == "always"
    accept(operator, finding)
    page = client.get(f"/findings/{finding.pk}/")
    assert "operator proposes to accept it" in text_of(page)
    assert "and confirmed by admin" in text_of(submit(client, page, "confirm"))


def test_a_groups_line_shows_every_proposal_that_confirming_it_would_confirm(client, auditor, admin):
    ReviewSettings.objects.create(pk=1, four_eyes="always")
    undecided, *alike, odd = (override(name) for name in "abcd")
    for finding in alike:
        accept(auditor, finding)
    accept(admin, odd, "Just this once", ticket="https://jira/NET-2")
    page = client.get("/findings/")
    assert "On b and 1 more, auditor proposes to accept: Jumbo frames" in text_of(page)
    assert "On d, admin proposes to accept: Just this once https://jira/NET-2" in text_of(page)
    [group] = client.get("/api/v1/findings/groups/").json()["results"]
    assert [(one["by"], one["findings"]) for one in group["proposals"]] == [("auditor", 2), ("admin", 1)]
    accept(admin, now(odd), "For good")
    refused = submit(client, page, "confirm", tick=True)
    assert refused.status_code == 409 and 'value="confirm"' not in refused.text
    page = client.get("/findings/")
    assert "Confirmed 3 decisions." in text_of(submit(client, page, "confirm", tick=True))
    assert now(undecided).state == "open"
    assert "auditor accepted 2: Jumbo frames" in text_of(client.get("/findings/?state=accepted"))


def test_what_is_new_is_one_click_away_until_the_review_is_finished(client):
    override("old")
    [form] = html.fromstring(client.get("/findings/").text).xpath("//form[input[@name='mark']]")
    override("fresh", running=4470)
    page = client.post(form.action, dict(form.fields), follow=True)
    [link] = html.fromstring(page.text).xpath("//a[starts-with(., 'New since the last review 1')]/@href")
    text = text_of(client.get(f"/findings/{link}"))
    assert "4470" in text and "9000" not in text


def test_what_is_new_is_counted_up_to_a_thousand(client):
    on_more_devices(override(), 999)
    assert "review <b>1,000</b>" in client.get("/findings/").text
    override("one-more")
    assert "review <b>1,000+</b>" in client.get("/findings/").text


def test_a_nodes_panel_leads_to_its_review(client, auditor):
    finding = override()
    assert f'href="/findings/{finding.pk}/">Review<' in client.get("/devices/edge/node/", {"node": MTU}).text
    accept(auditor, finding)
    assert "Accepted: override, by auditor" in text_of(client.get("/devices/edge/node/", {"node": MTU}))
