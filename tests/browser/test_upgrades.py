from playwright.sync_api import expect

from tests.browser.steps import follow


def test_an_upgrade_is_previewed_from_the_devices_page_and_exported(stack, page, tmp_path):
    for name, speed in (("upgrade-old", 10), ("upgrade-new", 40)):
        for datastore, value in (("system", speed), ("running", 100)):
            (tmp_path / datastore).write_text(f'<port xmlns="urn:upgraded"><speed>{value}</speed></port>')
        imported = stack.dsx("import", name, f"--system={tmp_path}/system", f"--running={tmp_path}/running")
        assert imported.returncode == 0, imported.stderr

    stack.sign_in(page, "operator")
    page.goto(f"{stack.url}/devices/upgrade-old/")
    follow(page.get_by_role("link", name="Upgrade preview"))
    follow(page.get_by_role("link", name="Preview an upgrade of upgrade-old"))
    page.get_by_label("Donor", exact=True).fill("upgrade-new")
    follow(page.get_by_role("button", name="Start the preview"))

    expect(page.get_by_role("main")).to_contain_text("Review first. 1 new value would be hidden.")
    expect(page.get_by_role("table", name="Effects")).to_contain_text("10 → 40")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "hidden-value,/port/speed" in download.value.path().read_text()
