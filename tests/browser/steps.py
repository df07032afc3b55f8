"""Steps that end only when what they started has ended, so that the next one cannot overtake it."""

from tests.stack import wait_for


def follow(control):
    """Clicks, and waits for the next page. Its rows and buttons are on the screen before its scripts have run."""
    with control.page.expect_event("load"):
        control.click()


def submit(page):
    """As `follow`, by the Enter key."""
    with page.expect_event("load"):
        page.keyboard.press("Enter")


def row(page, path):
    return page.locator(f'tr[data-path="{path}"]')


def upload(stack, name, *, site=None, **files):
    """Stores a snapshot of a device, which is added if need be. Returns once the device shows it and is idle."""
    address = f"/api/v1/devices/{name}/"
    if stack.api.get(address).status_code == 404:
        stack.api.post("/api/v1/devices/", json={"name": name, "protocol": "file", "site": site}).raise_for_status()
    snapshot = stack.api.post(f"{address}snapshots/", files=files).raise_for_status().json()["id"]
    wait_for(lambda: settled_snapshot(stack, name) == snapshot)


def settled_snapshot(stack, name):
    """The device's latest snapshot, or None while it is busy."""
    device = stack.api.get(f"/api/v1/devices/{name}/").raise_for_status().json()
    return device["latest_snapshot"] if device["poll_state"] == "idle" else None
