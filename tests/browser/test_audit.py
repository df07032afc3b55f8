import csv

from playwright.sync_api import expect

from tests import router
from tests.browser.steps import follow, upload
from tests.stack import wait_for

DEVICES = ("audited-1", "audited-2")


def override(stack, name, mtu, site=None):
    """Uploads one, and returns it once the register has it with this value."""
    running = router.running(mtu=mtu)
    upload(stack, name, site=site, system=router.SYSTEM, running=running, yang=("router.yang", router.MODULE))
    return wait_for(lambda: next((one for one in overrides(stack, name) if one["running"] == str(mtu)), None))


def overrides(stack, name):
    return stack.api.get("/api/v1/findings/", params={"device": name, "kind": "override"}).json()["results"]


def lines_to_send(page):
    names = page.locator("#review").evaluate("(form) => [...new FormData(form).keys()]")
    return [name for name in names if name in ("finding", "group")]


def test_an_auditor_goes_from_a_new_override_through_acceptance_and_a_change_to_a_report(stack, page):
    for name in DEVICES:
        override(stack, name, 9216, site="Audited")
    stack.sign_in(page, "auditor")
    follow(page.get_by_label("Main").get_by_role("link", name="Findings"))
    page.get_by_label("Filter by site").select_option("Audited")
    follow(page.get_by_role("button", name="Filter"))
    follow(page.get_by_role("link", name="New since the last review 2"))
    expect(page.get_by_label("Findings", exact=True)).to_contain_text("Built-in value overridden")

    group, members = page.get_by_label("Choose all 2 findings"), page.get_by_label("Findings of this group")
    group.check()
    page.get_by_text("2 devices", exact=True).click()
    expect(members.get_by_role("checkbox", checked=True)).to_have_count(2)
    expect(page.get_by_text("2 findings selected")).to_be_visible()
    members.get_by_role("checkbox").first.uncheck()
    expect(page.get_by_text("1 finding selected")).to_be_visible()
    assert lines_to_send(page) == ["finding"]
    group.check()
    expect(page.get_by_text("2 findings selected")).to_be_visible()
    assert lines_to_send(page) == ["group"]
    page.get_by_label("Reason").fill("Jumbo frames on the backbone")
    page.get_by_label("Ticket link").fill("https://tickets.example.com/CHG-1")
    follow(page.get_by_role("button", name="Accept"))
    expect(page.get_by_text("Accepted 2 findings.")).to_be_visible()
    follow(page.get_by_role("button", name="Finish review"))
    expect(page.get_by_role("link", name="New since the last review 0")).to_be_visible()

    override(stack, DEVICES[0], 4470)
    page.reload()
    expect(page.get_by_role("link", name="New since the last review 1")).to_be_visible()
    follow(page.get_by_label("Findings", exact=True).get_by_role("link", name="Needs review"))
    expect(page.get_by_label("Summary")).to_contain_text(
        "The configured value changed from “9216” to “4470”. The decision of auditor no longer applies."
    )
    expect(page.get_by_label("History")).to_contain_text("Jumbo frames on the backbone")
    page.get_by_label("Reason").fill("Nobody asked for this size")
    follow(page.get_by_role("button", name="Reject"))
    expect(page.get_by_label("Summary")).to_contain_text("Rejected by auditor")

    follow(page.get_by_label("Main").get_by_role("link", name="Report"))
    page.locator("select[name=site]").select_option("Audited")
    follow(page.get_by_role("button", name="Show"))
    for words in "Nobody asked for this size", "Jumbo frames on the backbone":
        expect(page.get_by_role("main")).to_contain_text(words)
    with page.expect_download() as download:
        page.get_by_role("link", name="Findings CSV").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {
        (one["device"], one["running"], one["state"], one["decided_by"]) for one in rows if one["kind"] == "override"
    } == {
        ("audited-1", "4470", "rejected", "auditor"),
        ("audited-2", "9216", "accepted", "auditor"),
    }


def test_the_running_service_expires_a_decision_by_itself(stack):
    finding = override(stack, "expiring", 9216)
    stack.python(f"""
from django.utils import timezone
from explorer.audit import choosing, decisions
from explorer.models import User
ruling = decisions.Ruling("accepted", "For a moment", expires_at=timezone.now())
auditor = User.objects.get(username="auditor")
decisions.decide(auditor, choosing.Choice({{{finding["id"]}: {finding["version"]}}}), ruling)
""")
    history = f"/api/v1/findings/{finding['id']}/history/"
    wait_for(lambda: stack.api.get(history).json()["results"][-1]["what"] == "expired")
    assert overrides(stack, "expiring")[0]["state"] == "open"
