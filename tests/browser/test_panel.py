import json

import pytest
from playwright.sync_api import expect

from tests import router
from tests.browser.steps import follow, row, upload

# A toast goes after a few seconds, so looking for it afterwards could miss it.
NOTE_THE_NEXT_TOAST = """() => {
  const toast = document.getElementById("toast");
  window.said = "";
  new MutationObserver(() => (window.said ||= toast.textContent)).observe(toast, { childList: true });
}"""


@pytest.fixture(scope="module")
def copied_device(stack):
    upload(stack, "copied", system=router.SYSTEM, running=router.running(), yang=("router.yang", router.MODULE))
    return f"{stack.url}/devices/copied/"


@pytest.mark.parametrize("secure", [True, False], ids=["clipboard-api", "plain-http"])
def test_the_panel_copies_each_text_and_leads_to_a_trial_and_the_legend(stack, page, copied_device, secure):
    # Browsers trust loopback, so the clipboard API is taken away here as plain HTTP would.
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    hide = "" if secure else "delete Navigator.prototype.clipboard;"
    page.add_init_script(f"window.board = navigator.clipboard; {hide}")
    stack.sign_in(page, "viewer")
    page.goto(copied_device)
    row(page, router.MTU).click()
    panel = page.get_by_label("Selected node")

    def copy(button):
        page.evaluate(NOTE_THE_NEXT_TOAST)
        panel.get_by_role("button", name=button, exact=True).click()
        assert page.wait_for_function("() => window.said").json_value() == "Copied"
        return page.evaluate("board.readText()")

    expect(panel).to_contain_text("The system's value returns.")
    history = panel.get_by_role("list", name="History of this node")
    history.scroll_into_view_if_needed()
    expect(history).to_contain_text("first snapshot")  # its arrival moves the buttons below it
    assert copy("Copy path") == router.MTU
    assert "\n    <mtu>9216</mtu>\n" in copy("XML")
    panel.get_by_role("combobox", name="From").select_option("system")
    assert json.loads(copy("JSON")) == {"router:ports": {"port": [{"name": "eth0", "mtu": 1514}]}}
    assert stack.api.get(copy("RESTCONF address")).json() == {"router:mtu": 1514}
    assert '"target": "/router:ports/port=eth0/mtu"' in copy("YANG Patch")
    edit = copy("edit-config")

    follow(panel.get_by_role("link", name="Try it"))
    expect(page.get_by_text("The system's value comes back.")).to_be_visible()
    expect(page.get_by_label("edit-config content")).to_have_value(edit)
    page.get_by_role("button", name="More").click()
    follow(page.get_by_role("link", name="Legend"))
    expect(page.get_by_text("A client replaced a value of the system.")).to_be_visible()
