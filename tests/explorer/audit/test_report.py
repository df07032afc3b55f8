import hashlib
import io
import json
import zipfile
from datetime import timedelta
from xml.sax.saxutils import escape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from devices import outages
from devices.models import Device, Site
from devices.snapshots import record
from explorer.audit import spreadsheets
from explorer.audit.verify import verify
from explorer.models import LogEntry
from explorer.pages import report as report_page
from tests.devices.samples import MTU, capture, shelf, store
from tests.explorer.audit.evidence import at, day, decide, document, download, overridden, table

ADDRESSES = ["/report/", *(f"/api/v1/findings/{name}" for name in ("export.csv", "export.xlsx", "export.json"))]


@pytest.fixture(autouse=True)
def signed_in(client, auditor):
    client.force_login(auditor)


def sheets(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        names = sorted(name for name in book.namelist() if name.startswith("xl/worksheets/sheet"))
        return [etree.fromstring(book.read(name)) for name in names]


def cells(sheet):
    return ["".join(cell.itertext()) for cell in sheet.iter("{*}c")]


def gaps(client, moment=None):
    as_of = moment.isoformat() if moment else ""
    return {row["device"]: row["coverage"] for row in table(client, "coverage.csv", as_of=as_of)}


def whole(client, address):
    response = client.get(address)
    assert response.status_code == 200
    return response.getvalue()


def test_each_date_shows_the_values_and_the_decision_of_its_time(client, auditor):
    device = overridden("edge", day(2))
    decide(auditor, device, when=day(4), ticket="https://tickets.example/7")
    store(device, shelf(9216), shelf(), day(6))
    store(device, shelf(), shelf(), day(8))

    def on(number, state=""):
        rows = table(client, as_of=f"2024-03-{number:02}", kind="override", state=state)
        return [(row["state"], row["running"], row["decided_by"], row["changed_at"][:10]) for row in rows]

    assert on(1) == []
    assert on(3) == [("open", "9000", "", "2024-03-02")]
    assert on(4) == on(5, "accepted") == [("accepted", "9000", "auditor", "2024-03-02")]
    assert on(7) == [("open", "9216", "", "2024-03-06")]
    assert on(7, "accepted") == on(9) == []
    [row] = table(client, as_of="2024-03-05", device="edge")
    assert (row["path"], row["reason"], row["ticket"]) == (MTU, "Jumbo frames", "https://tickets.example/7")
    assert (row["decided_at"], row["snapshot_hash"]) == ("2024-03-04T00:00:00Z", device.snapshots.last().hash)
    page = client.get("/report/?as_of=2024-03-05").text
    assert "by auditor, 2024-03-04 00:00" in page and "Jumbo frames" in page and row["snapshot_hash"] in page


def test_a_decision_ends_at_its_expiry_even_if_the_scheduler_was_down(client, auditor):
    decide(auditor, overridden("edge", day(1)), when=day(2), expires_at=day(4))
    assert [table(client, as_of=f"2024-03-0{n}")[0]["state"] for n in (3, 4)] == ["accepted", "open"]


def test_filters_of_the_register_apply(client):
    overridden("old", day(1), site=Site.objects.create(name="Oslo"))
    overridden("new", day(5))

    def devices(**query):
        return [row["device"] for row in table(client, **query)]

    assert devices() == devices(path="mtu") == devices(since="last-review") == ["new", "old"]
    assert devices(site="oslo") == devices(device="old") == ["old"]
    assert devices(since="2024-03-05") == ["new"]
    assert devices(severity="error") == devices(kind="invalid") == devices(unconfirmed="true") == []


@pytest.mark.parametrize("query", ["as_of=soon", "as_of=2024-02-30", "as_of=8999-01-01", "as_of=0001-01-01", "state=x"])
def test_a_bad_parameter_is_named_and_nothing_is_logged_as_exported(client, query):
    for address in ADDRESSES:
        response = client.get(f"{address}?{query}")
        assert response.status_code == 400 and query.partition("=")[0] in response.text
    assert not LogEntry.objects.filter(action__startswith="report.").exists()


def test_coverage_tells_when_polls_failed_and_when_none_was_tried(client):
    device = Device.objects.create(name="edge", host="edge.example", interval=3600)
    store(device, shelf(9000), shelf(), day(1))
    outages.note_reading(device, day(1))
    outages.note_failure(device, day(1, 1), "It refused the connection.")
    outages.note_reading(device, day(2))
    outages.note_reading(device, day(5))
    expected = {
        day(1) - timedelta(hours=1): "unread",
        day(1): "current",
        day(1, 2): "unreachable",
        day(1, 9): "unreachable, stale",
        day(2, 1): "current",
        day(3): "stale",
        day(5, 1): "current",
        day(6): "stale",
    }
    assert {moment: gaps(client, moment)["edge"] for moment in expected} == expected
    [row] = table(client, "coverage.csv", as_of="2024-03-01")
    assert "It refused the connection." in row["notes"] and "access rules may hide data" in row["caveat"]
    assert (row["last_read_at"], row["unreachable_since"]) == ("2024-03-01T00:00:00Z", "2024-03-01T01:00:00Z")


def test_files_are_stale_after_thirty_days_unless_uploaded_again(client):
    with at(day(1)):
        device = overridden("edge")
    overridden("imported", day(1))
    with at(day(20)):
        assert record(device, capture(shelf(9000), shelf())) is None
    assert gaps(client, day(30)) == {"edge": "current", "imported": "current"}
    assert gaps(client, day(31, 1)) == {"edge": "current", "imported": "stale"}


def test_a_finding_whose_source_is_gone_stays_and_coverage_says_why(client):
    device = overridden("edge", day(1))
    store(device, shelf(9000), taken_at=day(3))
    [before], [after] = (table(client, as_of=f"2024-03-0{n}") for n in (2, 4))
    assert (before["unconfirmed"], before["coverage"]) == ("false", "current")
    assert (after["state"], after["unconfirmed"], after["coverage"]) == ("open", "true", "no-system")
    assert (after["last_seen"], after["snapshot_hash"]) == ("2024-03-01T00:00:00Z", device.snapshots.last().hash)


def test_a_snapshot_that_is_not_yet_analysed_is_not_taken_for_a_clean_one(client):
    record(overridden("edge"), capture(shelf(1), shelf()))
    assert gaps(client) == {"edge": "unanalysed"}


def test_a_removed_device_counts_until_its_removal(client):
    device = overridden("edge", day(1))
    with at(day(5)):
        device.archive()
    name = f"edge~{device.pk}"
    assert [row["device"] for row in table(client, as_of="2024-03-04")] == [name]
    assert table(client) == [] and len(table(client, removed="true")) == 1
    assert (gaps(client, day(4)), gaps(client)) == ({name: "current"}, {name: "removed"})


def test_the_trend_agrees_with_the_report_of_each_day(client, auditor):
    first, second, third = (overridden(f"edge-{n}", day(n, 5)) for n in (1, 2, 3))
    decide(auditor, first, when=day(4))
    store(second, shelf(), shelf(), day(5))
    store(first, shelf(9216), shelf(), day(6))
    with at(day(8)):
        third.archive()
    trend = document(client, as_of="2024-03-09", kind="override")["trend"][-10:]
    assert [point["open"] for point in trend] == [0, 1, 2, 3, 2, 1, 2, 2, 1, 1]
    assert all(len(table(client, as_of=point["at"], state="open")) == point["open"] for point in trend)


def test_anyone_can_compute_the_hashes_again_and_verify_knows_the_head(client):
    store(overridden("edge", day(1)), shelf(9000, "<port><name>ä</name></port>"), shelf(), day(2))
    report = document(client, kind="override")
    modules = {entry["id"]: entry["modules"] for entry in report["module_sets"]}
    assert len(report["snapshots"]) == 2
    for snapshot in report["snapshots"]:
        content = snapshot["record"] | {"modules": modules[snapshot["module_set"]]}
        text = json.dumps(content, sort_keys=True, separators=(",", ":"))
        assert hashlib.sha256(text.encode()).hexdigest() == snapshot["hash"]
    verdict = verify(report["log_hash"])
    assert (verdict.damage, verdict.earlier_entry) == ([], report["log_entry"])
    entry = LogEntry.objects.get(number=report["log_entry"])
    assert (entry.action, entry.username) == ("report.exported", "auditor")
    assert entry.details["selection"] == {"kind": ["override"]}


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "<r><t>x</t></r></is><f>1+1</f><is><r></r>", "https://a.example"])
def test_text_from_devices_and_people_stays_text(client, auditor, text):
    device = Device.objects.create(name="edge", protocol="file")
    store(device, shelf(escape(text)), shelf())
    decide(auditor, device, reason=text)
    [row] = table(client, kind="override")
    assert row["running"] == row["reason"] == (f"'{text}" if text[0] == "=" else text)
    assert document(client, kind="override")["findings"][0]["running"] == text
    findings = sheets(download(client, "export.xlsx", kind="override"))[1]
    assert cells(findings).count(text) == 2 and not list(findings.iter("{*}f", "{*}hyperlink"))
    assert "<f>" not in client.get("/report/").text


def test_more_rows_than_fit_go_on_to_another_sheet_and_the_page_says_what_it_left_out(client, monkeypatch):
    for module, name in (spreadsheets, "SHEET_ROWS"), (spreadsheets, "BATCH"), (report_page, "MOST_FINDINGS"):
        monkeypatch.setattr(module, name, 2)
    for number in range(3):
        overridden(f"edge-{number}")
    assert [cells(sheet).count(MTU) for sheet in sheets(download(client, "export.xlsx"))[1:3]] == [2, 1]
    assert len(table(client)) == len(document(client)["findings"]) == 3
    assert "the first 2 of 3" in client.get("/report/").text


def test_a_limited_user_gets_only_their_devices_and_is_told_so(client, auditor):
    oslo = Site.objects.create(name="Oslo")
    overridden("near", site=oslo)
    overridden("elsewhere").archive()
    overridden("elsewhere")
    auditor.sites.add(oslo)
    auditor.limited = True
    auditor.save()
    report = document(client, removed="true")
    assert "elsewhere" not in json.dumps(report) + client.get("/report/").text + client.get("/").text
    assert (report["summary"]["state"], report["trend"][-1]["open"], report["limited"]) == ({"open": 1}, 1, True)


def test_the_format_follows_the_address_whatever_is_accepted(client):
    response = client.get("/api/v1/findings/export.csv", headers={"Accept": "text/csv"})
    assert response["Content-Type"] == "text/csv; charset=utf-8" and "attachment" in response["Content-Disposition"]
    assert response.getvalue().startswith(b"id,device,")


@pytest.mark.parametrize("address", ["/", "/api/v1/overview/", *ADDRESSES])
def test_queries_do_not_grow_with_the_fleet(client, auditor, address):
    def queries(*names):
        for name in names:
            device = overridden(name, site=Site.objects.create(name=name))
            decide(auditor, device, expires_at=device.latest.taken_at + timedelta(days=1))
        whole(client, address)
        with CaptureQueriesContext(connection) as captured:
            whole(client, address)
        return len(captured)

    assert queries("a") == queries("b", "c")
