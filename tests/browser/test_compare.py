import json

from playwright.sync_api import expect

from tests.browser.steps import follow, submit, upload
from tests.devices.samples import MODULE, MTU, shelf


def test_two_snapshots_are_compared_and_a_change_leads_to_its_node(stack, page):
    for running in (shelf(1500), shelf(9000, "<port><name>uplink</name></port>")):
        upload(stack, "compared", running=running, yang=("shelf.yang", MODULE))
    stack.sign_in(page)
    page.goto(f"{stack.url}/devices/compared/compare/")
    rows = page.get_by_role("table", name="Differences").locator("tbody tr")
    expect(rows).to_have_count(2)

    page.get_by_label("Only below").fill("//mtu")
    submit(page)
    expect(rows.locator(".value")).to_have_text(["1500", "9000"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Download YANG Patch").click()
    patch = json.loads(download.value.path().read_text())["ietf-nmda-compare:output"]["differences"]["yang-patch"]
    assert [edit["target"] for edit in patch["edit"]] == [MTU]

    follow(page.get_by_role("link", name="Open mtu in the old tree"))
    expect(page.get_by_label("Selected node")).to_contain_text("1500")
