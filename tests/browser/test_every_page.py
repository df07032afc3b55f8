"""Every page of the URLconf, filled by the demo: axe-core in both themes, the console, and the width."""

import json
from pathlib import Path

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.browser.steps import follow
from tests.explorer.route_table import LEVELS
from tests.explorer.test_every_route import address, routes
from tests.stack import Stack
from tests.web_server import serving

LAPTOP = {"width": 1024, "height": 768}
PHONE = {"width": 375, "height": 667}
SIGNED_OUT = ("login", "welcome")

# The routes' own addresses name a small device. These have the demo's badges, changes and outliers on them.
FULLER = (
    "/devices/core-2/history/",
    "/devices/core-2/compare/?datastore=intended",
    "/devices/edge-1/findings/",
    "/findings/?state=all&view=each",
    "/search/?q=mtu",
    "/spread/?path=//mtu",
)

# The demo has no webhook, digest and the like, so route_fleet adds one of each.
FILL = """
import json
from devices.models import Device, Site, Tag
from explorer.models import User
from tests.explorer.route_fleet import build
words = "Long names must not push columns out of sight"
wordy = Device.objects.create(name="wordy", protocol="file", site=Site.named(words), platform=words)
wordy.tags.add(Tag.named(words.replace(" ", "_")))
print(json.dumps(build("near", User.objects.get(username="admin"), User.objects.get(username="auditor"), {url!r})))
"""

# Only colours differ between the themes, so the second pass runs only the rules about colour.
AUDIT = """async () => {
  const faults = [];
  for (const [theme, runOnly] of [["light"], ["dark", ["color-contrast", "link-in-text-block"]]]) {
    document.documentElement.dataset.theme = theme;
    document.getAnimations().filter((one) => one instanceof CSSTransition).forEach((one) => one.finish());
    const options = { resultTypes: ["violations"], preload: false, ...(runOnly && { runOnly }) };
    for (const { id, impact, nodes } of (await axe.run(options)).violations) {
      if (!["serious", "critical"].includes(impact)) continue;
      faults.push(`${theme}: ${id} x${nodes.length} at ${nodes[0].target}: ${nodes[0].failureSummary}`);
    }
  }
  for (const box of [document.documentElement, ...document.querySelectorAll(".topbar, .table-frame:has(.fleet)")]) {
    const extra = box.scrollWidth - box.clientWidth;
    if (extra > 0) faults.push(`${box.localName} is ${extra} px too wide`);
  }
  return faults;
}"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    root = str(Path(__file__).parents[2])
    with (
        serving(lambda request: (200, {}, {})) as server,
        Stack(tmp_path_factory.mktemp("demo"), "--demo", PYTHONPATH=root) as stack,
    ):
        stack.token("admin")  # adds the users
        yield stack, json.loads(stack.python(FILL.format(url=server.url)))


def faults_of(page, name):
    page.wait_for_function("() => !document.querySelector('.htmx-request, [aria-busy=true]')")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return [f"{name} {' '.join(fault.split())}" for fault in page.evaluate(AUDIT)]


def is_page(page, url):
    """Not a fragment, a download or a redirection."""
    answer = page.request.get(url, max_redirects=0)
    assert answer.status < 500, url
    return answer.status == 200 and answer.body().lstrip().lower().startswith(b"<!doctype html")


def test_the_main_pages_have_no_serious_accessibility_fault_console_error_or_overflow(demo, page):
    stack, _ = demo
    page.set_viewport_size(LAPTOP)
    page.goto(f"{stack.url}/login/")
    faults = faults_of(page, "login")
    stack.sign_in(page)
    for path in ("/", "/devices/", *FULLER):
        assert page.goto(stack.url + path).ok
        faults += faults_of(page, path)
    assert not faults, "\n".join(faults)


@pytest.mark.thorough
def test_no_page_of_any_route_has_one(demo, page):
    stack, ids = demo
    page.set_viewport_size(LAPTOP)
    stack.sign_in(page)

    faults, seen = [], set()
    for name, parameters, _ in routes():
        if LEVELS[name][0] == "-" or name in SIGNED_OUT or (name.startswith("api-") and name != "api-docs"):
            continue
        if is_page(page, url := stack.url + address(name, parameters, ids)):
            page.goto(url)
            if name == "api-docs":
                page.locator(".opblock").first.wait_for()
            faults += faults_of(page, name)
            seen.add(name)

    assert not faults, "\n".join(faults)
    assert seen >= {"home", "device", "device-compare", "finding", "upgrade-device", "webhooks-edit", "api-docs"}


def test_tree_panel_dialogs_and_menus_have_none_either(demo, page):
    stack, _ = demo
    page.set_viewport_size(LAPTOP)
    stack.sign_in(page)
    page.goto(f"{stack.url}/search/?q=device:edge-1+relation:override+mtu")
    follow(page.locator("main a[href*='node=']").first)
    expect(page.get_by_role("row", selected=True)).to_be_visible()
    faults = faults_of(page, "panel")

    for key, name in (("Control+k", "Command palette"), ("?", "Keyboard")):
        page.keyboard.press(key)
        expect(page.get_by_role("dialog", name=name)).to_contain_text("Go to" if key == "?" else "edge-1")
        faults += faults_of(page, name)
        page.keyboard.press("Escape")
    for button, item in (("More", "Test connection"), ("Simulate", "Upgrade to 8.1.0"), ("admin", "Sign out")):
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.get_by_role("button", name=item)).to_be_in_viewport(ratio=1)
        faults += faults_of(page, button)
    assert not faults, "\n".join(faults)

    follow(page.get_by_role("button", name="Sign out"))
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_the_tree_has_over_half_of_a_small_screen(demo, page):
    stack, _ = demo
    page.set_viewport_size(LAPTOP)
    stack.sign_in(page)
    page.goto(f"{stack.url}/devices/edge-1/")
    assert page.locator("#tree").bounding_box()["height"] > LAPTOP["height"] / 2


def test_preview_of_an_upgrade_with_effects_has_none_either(demo, page):
    stack, _ = demo
    page.set_viewport_size(LAPTOP)
    stack.sign_in(page)
    page.goto(f"{stack.url}/upgrades/new/?device=edge-1&donor=core-2")
    follow(page.get_by_role("button", name="Start the preview"))
    expect(page.locator("main")).to_contain_text("legacy-management")
    assert faults_of(page, "preview") == []


def test_finding_is_reviewed_on_a_phone(demo, page):
    stack, _ = demo
    page.set_viewport_size(PHONE)
    stack.sign_in(page, "auditor")
    page.goto(f"{stack.url}/findings/?view=each&device=edge-1")
    for link in page.get_by_label("Main").get_by_role("link").all():
        expect(link).to_be_in_viewport()
    page.get_by_role("list", name="Findings").get_by_role("checkbox").first.check()
    page.locator("#review").get_by_label("Reason").fill("Agreed by phone")
    faults = faults_of(page, "register")
    follow(page.locator("#review").get_by_role("button", name="Accept"))
    expect(page.locator(".notice-success")).to_be_visible()

    page.goto(f"{stack.url}/findings/?state=accepted&view=each&device=edge-1")
    line = page.get_by_role("listitem").filter(has_text="Agreed by phone")
    follow(line.locator("a[href^='/findings/']").first)
    expect(page.locator("main")).to_contain_text("Agreed by phone")
    faults += faults_of(page, "finding")
    assert not faults, "\n".join(faults)
