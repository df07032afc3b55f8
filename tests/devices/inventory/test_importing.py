import pytest

from devices.inventory.files import read
from devices.inventory.importing import Importer
from devices.models import Device, Site, Tag

LIST = """name,host,port,site,tags,os,username,password
edge-1,192.0.2.1/24,830.0,Lyon,edge;lab,juniper-junos,,
edge-2,198.51.100.2,,lyon,Edge,,own,hunter2
"""


@pytest.fixture
def take(profile):
    def take(text, save=True):
        return Importer(Device.objects.all(), "netconf", profile, save).run(read("f", text.encode()))

    return take


def test_devices_are_added_with_their_site_tags_and_login(take):
    assert take(LIST)["counts"] == {"add": 2, "update": 0, "unchanged": 0, "error": 0}
    one, two = Device.objects.all()
    assert (one.address, one.platform, one.target().password) == ("192.0.2.1:830", "Junos", "s3cret")
    assert (two.site, two.credential_profile, two.target().password) == (one.site, None, "hunter2")
    assert [tag.name for tag in two.tags.all()] == ["edge"]


def test_numbers_are_read_as_spreadsheets_format_them(take):
    cells = ["3,600", "3.600", "3 600", "3,600.00", "1.000"]
    take("name;protocol;interval\n" + "".join(f"d{n};file;{cell}\n" for n, cell in enumerate(cells)))
    assert [device.interval for device in Device.objects.all()] == [3600] * 4


def test_a_preview_stores_nothing_and_shows_no_login(take):
    preview = take(LIST, save=False)
    assert [row["action"] for row in preview["rows"]] == ["add", "add"]
    assert "hunter2" not in str(preview)
    assert not (Device.objects.exists() or Site.objects.exists() or Tag.objects.exists())


def test_an_empty_cell_keeps_its_value_and_tags_are_only_added(take):
    take(LIST)
    rows = take("name,site,tags\nedge-1,,core\nedge-2,LYON,edge\n")["rows"]
    assert [(row["action"], row["changes"]) for row in rows] == [("update", ["tags"]), ("unchanged", [])]
    assert (rows[0]["site"], rows[0]["tags"]) == ("Lyon", ["core", "edge", "lab"])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,192.0.2.9,hunter2,,", "Port: Use a whole number"),
        ("a,192.0.2.9,0,,", "Port: Ensure this value"),
        ("a,192.0.2.9,,hunter2,", "Protocol: Use netconf"),
        ("a,192.0.2.9,,,hunter2", "no profile of that name"),
        ("a,hunter2!,,,", "Host: Enter a host name"),
        ("hunter2!,192.0.2.9,,,", "Name: Use letters"),
        ("a,198.51.100.1,,,", "may not be sent to 198.51.100.1"),
        ("good,192.0.2.9,,,", "same name as row 2"),
        (",,830,,", "no name"),
    ],
)
def test_a_bad_row_costs_only_itself_and_is_not_quoted(take, row, cause):
    report = take(f"name,host,port,protocol,profile\ngood,192.0.2.1,,,\n{row}\n")
    assert cause in report["rows"][1]["errors"][0]
    assert "hunter2" not in str(report)
    assert [device.name for device in Device.objects.all()] == ["good"]


def test_a_file_cannot_point_a_stored_password_at_a_new_address(take):
    take(LIST)
    assert "never goes to a new address" in take("name,host\nedge-2,198.51.100.9\n")["rows"][0]["errors"][0]
    assert Device.objects.get(name="edge-2").host == "198.51.100.2"
