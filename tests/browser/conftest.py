import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 90_000  # milliseconds
# htmx logs these as errors when a newer request replaces one that is still under way.
CALLED_OFF = ("htmx:afterRequest", "htmx:sendAbort")


@pytest.fixture(scope="package")
def browser():
    """Not kept for the session: while Playwright's event loop runs, this thread can use neither asyncio nor the ORM."""
    expect.set_options(timeout=PATIENCE)
    # The same engine without the browser's own windows, which cost more than the pages under test.
    program = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    """A page that fails its test if the console shows an error."""
    errors = []
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
    assert [error for error in errors if error not in CALLED_OFF] == []
