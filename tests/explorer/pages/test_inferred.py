from explorer.cli import main
from tests.explorer.pages.reading import rows_of, text_of, words

FANS = "<cooling><fan><name>a</name><rpm>{}</rpm></fan><fan><name>b</name></fan></cooling>"
FAN = "/cooling/fan[name='a']"


def test_the_page_says_once_that_lists_were_inferred_and_marks_each(client, store):
    store(system=FANS.format(1), running=FANS.format(2))
    response = client.get("/devices/edge/", {"node": FAN})
    assert text_of(response).count("Lists and keys were inferred") == 1
    assert "inferred" in words(rows_of(response)[FAN]) and "inferred" not in words(rows_of(response)[f"{FAN}/rpm"])
    assert "list, by name" in text_of(client.get("/devices/edge/node/", {"node": FAN}))


def test_a_modelled_device_says_nothing_of_inference(client, store):
    store()
    assert "inferred" not in text_of(client.get("/devices/edge/")).lower()


def test_the_api_marks_the_entry_and_its_key(client, store):
    store(system=None, running=FANS.format(2))
    listed = client.get("/api/v1/devices/edge/rows/", {"path": FAN}).json()["results"]
    assert [row["path"] for row in listed if row["inferred"]] == [FAN, f"{FAN}/name"]


def test_the_command_names_the_inferred_key(tmp_path, capsys):
    (tmp_path / "running.xml").write_text(FANS.format(2))
    assert main(["view", "--running", str(tmp_path / "running.xml")]) == 0
    assert capsys.readouterr().out.count("[inferred list, by name]") == 2
