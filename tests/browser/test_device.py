import re

import pytest
from playwright.sync_api import expect

from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests import router
from yang.moduleset import Source


@pytest.fixture
def simulator():
    with Simulator() as running:
        yield running


def row(page, path):
    return page.locator(f'tr[data-path="{path}"]')


def test_from_sign_in_to_an_override_polled_over_ssh(stack, page, simulator):
    device = SimulatedDevice("browsed", [Source.parse(router.MODULE)], system=router.SYSTEM, running=router.running())
    endpoint = simulator.add(device)
    stack.sign_in(page, "operator")
    page.get_by_role("link", name="Add device").click()
    page.get_by_label("Name", exact=True).fill("browsed")
    for label in ("Host", "Port", "Username", "Password"):
        page.get_by_label(label, exact=True).fill(str(getattr(endpoint, label.lower())))
    page.get_by_role("button", name="Add device").click()

    mtu = row(page, router.MTU)
    expect(mtu.get_by_text("1514")).to_have_css("text-decoration-line", "line-through")
    expect(mtu.locator(".badge")).to_have_text(["intended", "override"])
    expect(row(page, router.MTU.replace("mtu", "kind")).locator(".badge")).to_have_text(["system", "immutable"])
    mtu.click()
    panel = page.get_by_label("Selected node")
    expect(panel).to_contain_text("<running> overrides the system's value “1514”")

    page.get_by_role("button", name="Poll now").click()
    expect(page.get_by_text("unchanged")).to_be_visible()

    device.load(system=router.SYSTEM, running=router.running(mtu=4470))
    page.get_by_role("button", name="Poll now").click()
    expect(page.get_by_text("A new snapshot is stored.")).to_be_visible()
    expect(panel).to_contain_text("9216")
    page.get_by_role("link", name="Show it").click()
    expect(panel).to_contain_text("4470")
    page.get_by_role("link", name="Previous snapshot").click()
    expect(panel).to_contain_text("9216")


def test_uploaded_files_can_be_unfolded_and_filtered(stack, page):
    def file(name, text):
        return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}

    stack.sign_in(page, "operator")
    page.get_by_role("link", name="Upload files").click()
    page.get_by_label("Device name").fill("uploaded")
    page.get_by_label("<system>").set_input_files(file("system.xml", router.SYSTEM))
    page.get_by_label("<running>").set_input_files(file("running.xml", router.running(spare_ports=150)))
    page.get_by_label("YANG modules").set_input_files(file("router.yang", router.MODULE))
    page.get_by_role("button", name="Upload").click()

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
    files = {name: (f"{name}.xml", text) for name, text in texts.items()} | {"yang": ("router.yang", router.MODULE)}
    stack.api.post("/api/v1/devices/", json={"name": "faulty", "protocol": "file"})
    stack.api.post("/api/v1/devices/faulty/snapshots/", files=files)
    stack.sign_in(page, "operator")
    page.goto(f"{stack.url}/devices/faulty/findings/")
    page.get_by_role("link", name="Errors").click()
    page.get_by_role("link", name=router.MTU).click()
    expect(page.get_by_label("Selected node")).to_contain_text("Error: invalid")

    page.get_by_role("checkbox", name="<operational>").check()
    expect(row(page, router.MTU).locator(".deviant")).to_have_text("1514")
    page.get_by_label("Defaults").check()
    page.get_by_label("Filter by path or value").fill("1500")
    expect(row(page, router.MTU.replace("eth0", "lo0"))).to_contain_text("default")
    expect(page).to_have_url(re.compile("operational=true&with-defaults=true"))
