import pytest

from devices.models import Device
from explorer.cli import inventory, main


@pytest.fixture
def run(db, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(inventory, "start_django", lambda: None)  # the tests' Django is already running

    def run(text, *options):
        (tmp_path / "list.csv").write_text(text)
        return main(["inventory", str(tmp_path / "list.csv"), "--protocol", "file", *options]), *capsys.readouterr()

    return run


def test_a_preview_stores_nothing_and_a_refused_row_sets_the_status(run):
    status, out, _ = run("name;site\na;Lyon\n", "--preview")
    assert (status, out.splitlines()[0], Device.objects.count()) == (0, "add       a  Lyon", 0)
    status, out, err = run("name;port\na;830\nb;many\n")
    assert (status, out.splitlines()[-1]) == (1, "Devices: 1 added, 0 updated, 0 unchanged, 1 refused.")
    assert err.startswith("line 3 (b): Port:")


def test_an_unknown_profile_is_bad_input(run):
    status, _, err = run("name\na\n", "--profile", "nope")
    assert (status, "no credential profile 'nope'" in err) == (2, True)
