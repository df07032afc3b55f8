from playwright.sync_api import expect

from tests.browser.steps import follow
from tests.stack import wait_for


def test_a_rule_is_previewed_while_it_is_typed_and_the_register_follows(stack, page, tmp_path):
    for datastore, speed in (("system", 10), ("running", 100)):
        (tmp_path / datastore).write_text(f'<policed xmlns="urn:policed"><speed>{speed}</speed></policed>')
    imported = stack.dsx("import", "policed", f"--system={tmp_path}/system", f"--running={tmp_path}/running")
    assert imported.returncode == 0, imported.stderr

    stack.sign_in(page)
    page.goto(f"{stack.url}/settings/policy/add/")
    preview = page.get_by_role("region", name="Preview")
    page.get_by_label("Path pattern").fill("/policed/speed[")
    expect(preview).to_contain_text("malformed")
    page.get_by_label("Path pattern").fill("/policed/speed")
    expect(preview).to_contain_text("1 finding on")
    page.get_by_role("radio", name="forbid").check()
    expect(preview).to_contain_text("The policy forbids this.")
    page.get_by_label("Reason").fill("Too fast.")
    follow(page.get_by_role("button", name="Save"))
    expect(page.get_by_role("table", name="Rules")).to_contain_text("Too fast.")

    [finding] = wait_for(lambda: stack.api.get("/api/v1/findings/?device=policed&severity=error").json()["results"])
    assert finding["rule"] == "forbid /policed/speed: Too fast."
