from playwright.sync_api import expect

from tests.browser.steps import follow, submit


def test_a_search_is_completed_saved_and_opened_at_its_node(stack, page, tmp_path):
    for datastore, speed in (("system", 10), ("running", 100)):
        content = f"<lane><speed>{speed}</speed></lane><label>kept</label>"
        (tmp_path / datastore).write_text(f'<sought xmlns="urn:sought">{content}</sought>')
    imported = stack.dsx("import", "sought", f"--system={tmp_path}/system", f"--running={tmp_path}/running")
    assert imported.returncode == 0, imported.stderr

    stack.sign_in(page, "viewer")
    box = page.get_by_role("combobox", name="Search the fleet")
    box.focus()
    for typed, offer in (("rel", "relation:"), ("ov", "override"), ("device:soug", "sought")):
        page.keyboard.type(typed)
        offers = page.get_by_role("listbox", name="Completions").get_by_role("option")
        expect(offers).to_have_count(1)
        expect(offers).to_contain_text(offer)
        page.keyboard.press("ArrowDown")
        expect(box).to_have_attribute("aria-activedescendant", offers.get_attribute("id"))
        page.keyboard.press("Enter")
    expect(box).to_have_value("relation:override device:sought ")
    submit(page)
    expect(page.get_by_role("main")).to_contain_text("1 node on 1 device")

    page.get_by_label("Name for this search").fill("Speeds")
    submit(page)
    saved = page.get_by_role("region", name="Saved searches")
    expect(saved.get_by_role("link", name="Speeds")).to_have_text("Speeds relation:override device:sought")
    follow(saved.get_by_role("button", name="Remove Speeds"))
    expect(saved.get_by_role("link", name="Speeds")).to_have_count(0)

    follow(page.get_by_role("table", name="Results").get_by_role("link", name="speed"))
    expect(page.get_by_role("row", selected=True)).to_contain_text("speed")
