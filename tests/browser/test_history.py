from playwright.sync_api import expect

from tests.browser.steps import follow, row, submit
from tests.devices.samples import MTU, shelf

PAST = """
from devices.models import Device
from tests.devices.samples import shelf, store
from tests.devices.test_timeline import day
for name, mtus in {"past-1": (1500, 4000, 9000), "past-2": (1500,), "past-3": (1500,)}.items():
    device = Device.objects.create(name=name, protocol="file", platform="past")
    for number, mtu in enumerate(mtus):
        store(device, shelf(mtu), taken_at=day(number))
"""


def test_an_engineer_follows_a_value_through_time_and_across_the_fleet(stack, page):
    stack.python(PAST)
    stack.sign_in(page)
    page.goto(f"{stack.url}/devices/past-1/history/")
    page.get_by_label("Old: 1 Jan 2020").check()
    follow(page.get_by_role("button", name="Compare the two"))
    values = page.get_by_role("table", name="Differences").locator(".value")
    expect(values).to_have_text(["1500", "9000"])

    page.get_by_text("Compare with another device or a baseline").click()
    file = {"name": "golden.xml", "mimeType": "text/xml", "buffer": shelf(1234).encode()}
    page.get_by_label("File on the left").set_input_files(file)
    follow(page.get_by_role("button", name="Compare with the file"))
    expect(values).to_have_text(["1234", "9000"])

    page.goto(f"{stack.url}/devices/past-1/?node={MTU}")
    page.get_by_role("button", name="As of").click()
    page.get_by_label("Date and time (UTC)").fill("2020-01-02T18:00:01")
    submit(page)
    expect(page.get_by_text("As of 2 Jan 2020, 18:00:01 UTC")).to_be_visible()
    expect(row(page, MTU)).to_contain_text("4000")
    history = page.get_by_role("list", name="History of this node")
    history.scroll_into_view_if_needed()
    expect(history.get_by_role("listitem")).to_contain_text(["4000 → 9000", "1500 → 4000", "in the first snapshot"])

    follow(page.get_by_role("link", name="Across the fleet"))
    page.get_by_label("Filter by platform").select_option("past")
    follow(page.get_by_role("button", name="Count values"))
    expect(page.get_by_role("row").filter(has_text="outlier")).to_have_text(
        [" 9000 outlier 1 past-1"], use_inner_text=True
    )
