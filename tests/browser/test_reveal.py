from playwright.sync_api import expect

from tests.browser.steps import row, upload
from tests.devices.samples import MODULE, shelf


def test_an_admin_reveals_a_secret_and_downloads_the_reply(stack, page):
    running = shelf(more="<password>hush42</password>")
    system = shelf(more="<password>factory1</password>")
    upload(stack, "revealed", system=system, running=running, yang=("shelf.yang", MODULE))
    stack.sign_in(page)
    page.goto(f"{stack.url}/devices/revealed/")
    row(page, "/shelf:shelf/password").click()
    panel = page.get_by_label("Selected node")
    expect(panel).to_contain_text("masked:")
    assert "hush42" not in page.content()
    panel.get_by_role("button", name="Reveal").click()
    expect(panel.get_by_role("status").locator("dd")).to_have_text(["factory1", "hush42", "hush42"])
    page.get_by_text("How this is known").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the raw reply for running").click()
    assert download.value.path().read_text() == running
