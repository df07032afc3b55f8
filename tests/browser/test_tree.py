import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests import router
from tests.browser.steps import follow, row, submit, upload
from tests.stack import PASSWORD

COUNT = 3000
OVERRIDDEN = (2, 1700, 2900)
BANNER = "\n".join(f"line {number}" for number in range(12))


def port(number, leaf=""):
    return f"/router:ports/port[name='p{number}']{leaf}"


def address(page):
    return {name: value for name, [value] in parse_qs(urlsplit(page.url).query).items()}


def upload_ports(stack, name, mtu=9000):
    def ports(content):
        entries = "".join(f"<port><name>p{number}</name>{content(number)}</port>" for number in range(COUNT))
        return f'<ports xmlns="urn:example:router">{entries}</ports>'

    system = ports(lambda _: "<mtu>1500</mtu>")
    running = ports(lambda number: f"<mtu>{mtu}</mtu><note>{BANNER}</note>" if number in OVERRIDDEN else "")
    upload(stack, name, system=system, running=running, yang=("router.yang", router.MODULE))


@pytest.fixture(scope="module")
def device(stack):
    upload_ports(stack, "long-list")
    return "long-list"


def test_from_sign_in_through_a_long_list_by_keyboard_alone(stack, page, device):
    def press(*keys, to):
        for key in keys:
            page.keyboard.press(key)
        expect(to).to_be_focused()

    stack.token("viewer")  # adds the users
    page.goto(f"{stack.url}/login/")
    expect(page.get_by_label("Username")).to_be_focused()
    page.keyboard.type("viewer")
    page.keyboard.press("Tab")
    page.keyboard.type(PASSWORD)
    submit(page)
    press("Control+k", to=page.get_by_role("combobox", name="Device, page"))
    page.keyboard.type(device)
    submit(page)

    top = row(page, "/router:ports")
    expect(top).to_be_focused()
    press("End", to=row(page, port(COUNT - 1)))
    expect(row(page, port(COUNT - 1))).to_have_attribute("aria-posinset", str(COUNT))
    press("ArrowUp", "ArrowRight", "ArrowDown", to=row(page, port(COUNT - 2, "/name")))
    press("ArrowRight", "ArrowRight", to=row(page, port(COUNT - 2, "/name")).get_by_role("gridcell").nth(1))
    expect(page.locator('#tree [tabindex="0"]')).to_have_count(1)
    press("Home", *["ArrowLeft"] * 3, to=row(page, port(COUNT - 2)))
    expect(row(page, port(COUNT - 2))).to_have_attribute("aria-expanded", "false")
    page.keyboard.press("PageUp")
    expect(row(page, port(COUNT - 2))).not_to_be_focused()
    press("PageDown", "PageDown", to=row(page, port(COUNT - 1)))
    press("Home", to=top)

    panel = page.get_by_label("Selected node")
    press("n", "n", to=row(page, port(1700, "/mtu")))
    expect(panel).to_contain_text("overrides the system's value")
    expect(page.get_by_label("Place in the tree")).to_have_text("/ports/port p1700/mtu")
    press("p", "p", to=row(page, port(2900, "/mtu")))

    note = row(page, port(2900, "/note"))
    hidden_text = "value => value.scrollHeight > value.clientHeight"
    assert note.locator(".value").first.evaluate(hidden_text)
    press("ArrowDown", "Enter", to=note)
    expect(note).to_have_attribute("aria-selected", "true")
    assert not note.locator(".value").first.evaluate(hidden_text)

    press("Escape", "/", to=page.get_by_label("Filter by path or value"))
    page.keyboard.type("p2345\n")
    expect(top).to_be_focused()
    press("ArrowDown", to=row(page, port(2345)))

    page.keyboard.press("?")
    expect(page.get_by_role("dialog", name="Keyboard")).to_contain_text("Next and previous override")
    press("Escape", to=row(page, port(2345)))
    page.keyboard.press("Control+k")
    page.keyboard.type("filter overrides\n")
    expect(page.get_by_text("No node matches")).to_be_visible()
    page.keyboard.press("Control+k")
    page.keyboard.type("origin:system\n")
    expect(page).to_have_url(re.compile(r"/search/\?q=origin%3Asystem$"))


def test_the_scrollbar_goes_anywhere_and_the_document_stays_small(stack, page, device):
    def scroll_to(part):
        page.locator("#tree").evaluate("(tree, part) => tree.scrollTop = tree.scrollHeight * part", part)

    stack.sign_in(page, "viewer")
    page.goto(f"{stack.url}/devices/{device}/")
    for part, number in (0.5, 1500), (1, COUNT - 1), (0.2, 600), (0.8, 2410):
        scroll_to(part)
        expect(row(page, port(number))).to_be_attached()
        expect(page.get_by_role("columnheader", name="Node")).to_be_in_viewport()
        expect(page.get_by_label("Place in the tree")).to_contain_text("/ports/port p")
        assert page.locator("#tree tr").count() < 120

    page.get_by_label("Filter by path or value").fill("p1")
    expect(page.get_by_role("treegrid")).to_have_attribute("aria-rowcount", "-1")
    scroll_to(1)
    expect(row(page, port(1999))).to_be_in_viewport()


def test_back_reload_and_a_new_snapshot_keep_the_readers_place(stack, page):
    upload_ports(stack, "kept-place")
    stack.sign_in(page, "viewer")
    page.goto(f"{stack.url}/devices/kept-place/")
    first, last = row(page, port(2, "/mtu")), row(page, port(2900, "/mtu"))
    first.click()
    page.get_by_label("Overrides").check()
    last.click()
    page.reload()
    expect(last).to_have_attribute("aria-selected", "true")
    page.go_back()
    expect(first).to_have_attribute("aria-selected", "true")
    page.go_back()
    expect(page.get_by_label("Overrides")).not_to_be_checked()
    expect(row(page, port(3))).to_be_visible()
    page.get_by_role("button", name="Previous override").click()
    expect(last).to_be_focused()
    expect(row(page, port(2899))).to_be_visible()

    place = last.bounding_box()
    upload_ports(stack, "kept-place", mtu=4470)
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator("#news")).to_contain_text("A new snapshot is stored.")
    expect(last).to_be_focused()
    assert (last.bounding_box(), "9000" in last.inner_text()) == (place, True)
    follow(page.get_by_role("link", name="Show it"))
    expect(last).to_contain_text("4470")

    follow(page.get_by_role("link", name="Previous snapshot"))
    expect(last).to_contain_text("9000")
    time = address(page)["snapshot"]
    row(page, port(2899)).click()
    assert address(page) == {"snapshot": time, "node": port(2899)}
