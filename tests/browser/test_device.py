import re

import pytest
from playwright.sync_api import expect

from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests import router
from tests.browser.steps import follow, row, settled_snapshot, upload
from tests.stack import wait_for
from yang.moduleset import Source


@pytest.fixture
def simulator(stack):
    with Simulator() as running:
        yield running
        stack.api.delete("/api/v1/devices/browsed/")  # or the shared service would poll whatever takes the port next


def test_from_sign_in_to_an_override_polled_over_ssh(stack, page, simulator):
    device = SimulatedDevice("browsed", [Source.parse(router.MODULE)], system=router.SYSTEM, running=router.running())
    endpoint = simulator.add(device)
    stack.sign_in(page, "operator")
    follow(page.get_by_role("link", name="Add device"))
    page.get_by_label("Name", exact=True).fill("browsed")
    for label in ("Host", "Port", "Username", "Password"):
        page.get_by_label(label, exact=True).fill(str(getattr(endpoint, label.lower())))
    page.get_by_text("Polling", exact=True).click()
    page.get_by_label("Also poll when the device tells of a change").uncheck()  # so that each poll is this test's
    follow(page.get_by_role("button", name="Add device"))

    mtu = row(page, router.MTU)
    expect(mtu.get_by_text("1514")).to_have_css("text-decoration-line", "line-through")
    expect(mtu.locator(".badge")).to_have_text(["intended", "override"])
    expect(row(page, router.MTU.replace("mtu", "kind")).locator(".badge")).to_have_text(["system", "immutable"])
    wait_for(lambda: settled_snapshot(stack, "browsed"))
    page.reload()  # the page came by itself, perhaps with the end of the first poll on it
    mtu.click()
    panel = page.get_by_label("Selected node")
    expect(panel).to_contain_text("<running> overrides the system's value “1514”")

    page.get_by_role("button", name="Poll now").click()
    expect(page.locator("#poll")).to_contain_text("unchanged")

    device.load(system=router.SYSTEM, running=router.running(mtu=4470))
    page.get_by_role("button", name="Poll now").click()
    expect(page.locator("#news")).to_contain_text("A new snapshot is stored.")
    expect(panel).to_contain_text("9216")
    follow(page.get_by_role("link", name="Show it"))
    expect(panel).to_contain_text("4470")
    follow(page.get_by_role("link", name="Previous snapshot"))
    expect(panel).to_contain_text("9216")


def test_uploaded_files_can_be_unfolded_and_filtered(stack, page):
    def file(name, text):
        return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}

    stack.sign_in(page, "operator")
    follow(page.get_by_role("link", name="Upload files"))
    page.get_by_label("Device name").fill("uploaded")
    page.get_by_label("<system>").set_input_files(file("system.xml", router.SYSTEM))
    page.get_by_label("<running>").set_input_files(file("running.xml", router.running(spare_ports=150)))
    page.get_by_label("YANG modules").set_input_files(file("router.yang", router.MODULE))
    follow(page.get_by_role("button", name="Upload"))

    expect(row(page, router.MTU)).to_be_visible()
    page.goto(page.url + "?node=/router:ports/port[name='spare149']")
    expect(row(page, "/router:ports/port[name='spare148']")).to_be_in_viewport()
    page.get_by_role("button", name="Close", exact=True).click()

    page.keyboard.press("Home")
    twisty = row(page, "/router:ports").locator(".twisty")
    twisty.click()
    expect(page.locator("tbody tr")).to_have_count(1)
    twisty.click()
    expect(page.get_by_role("treegrid")).to_have_attribute("aria-rowcount", "154")

    page.get_by_label("Filter by path or value").fill("loopback")
    expect(page.locator("tbody tr")).to_have_count(3)
    page.get_by_label("Filter by path or value").clear()
    page.get_by_label("Overrides").check()
    expect(page).to_have_url(re.compile(r"/uploaded/\?relation=override$"))
    page.reload()
    expect(page.get_by_label("Overrides")).to_be_checked()
    expect(page.locator("tbody tr").last).to_have_attribute("data-path", router.MTU)


def test_the_theme_follows_the_system_until_another_is_chosen(stack, page):
    dark, light = "rgb(14, 17, 22)", "rgb(246, 247, 249)"
    page.emulate_media(color_scheme="dark")
    page.goto(f"{stack.url}/login/")
    expect(page.locator("body")).to_have_css("background-color", dark)
    page.get_by_label("Switch between light and dark").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", light)


def test_from_a_finding_to_its_node_with_operational_and_defaults(stack, page):
    texts = {"system": router.SYSTEM, "running": router.running(mtu="huge"), "operational": router.running(mtu=1514)}
    upload(stack, "faulty", yang=("router.yang", router.MODULE), **texts)
    stack.sign_in(page, "operator")
    page.goto(f"{stack.url}/devices/faulty/findings/")
    follow(page.get_by_role("link", name="Errors"))
    follow(page.get_by_role("link", name=router.MTU))
    expect(page.get_by_label("Selected node")).to_contain_text("Error: invalid")

    page.get_by_role("checkbox", name="<operational>").check()
    expect(row(page, router.MTU).locator(".deviant")).to_have_text("1514")
    page.get_by_label("Defaults").check()
    page.get_by_label("Filter by path or value").fill("1500")
    expect(row(page, router.MTU.replace("eth0", "lo0"))).to_contain_text("default")
    expect(page).to_have_url(re.compile("operational=true&with-defaults=true"))
