from datetime import UTC, datetime

import pytest
from django.db import connection
from django.http import QueryDict
from django.test.utils import CaptureQueriesContext
from lxml import html

from devices import system_sources
from devices.computing import compute
from devices.models import Device, Site, Tag
from explorer.audit import choosing, decisions
from explorer.models import Finding, FindingEvent
from tests.devices.samples import shelf, store
from tests.explorer.pages.reading import text_of, words

URL = "/findings/"


def add(name, mtu, taken_at=None, **fields):
    device = Device.objects.create(name=name, protocol="file", **fields)
    store(device, shelf(mtu), shelf(), taken_at)
    return device


def lines(response):
    return html.fromstring(response.text).xpath("//ol[@class='register']/li")


@pytest.fixture
def fleet(db):
    add("a", 9000, datetime(2024, 3, 1, tzinfo=UTC), site=Site.objects.create(name="Oslo"))
    add("b", 9000).tags.add(Tag.objects.create(name="core"))
    add("c", "huge")
    add("copy", 1500)


def test_like_overrides_are_one_line_that_unfolds_and_notices_stay_out(client, fleet):
    error, shared, single = lines(client.get(URL))
    assert "Invalid configuration" in words(error) and "“huge”" in words(single)
    assert "Built-in value overridden" in words(shared) and "2 devices" in words(shared)
    members = lines(client.get(shared.xpath(".//details/@hx-get")[0]))
    assert [member.findtext(".//b") for member in members] == ["b", "a"]
    (node,) = members[1].xpath(".//a[@class='mono']/@href")
    assert node == "/devices/a/?node=%2Fshelf%3Ashelf%2Fmtu" and client.get(node).status_code == 200


@pytest.mark.parametrize(
    ("query", "devices"),
    [
        ("kind=invalid", "c"),
        ("severity=notice", "a b c"),
        ("state=allowed", "copy"),
        ("site=oslo", "a"),
        ("tag=core", "b"),
        ("device=a&device=b", "a b"),
        ("path=SHELF*mtu&kind=override", "a b c"),
        ("path=%25", ""),
        ("since=2024-03-02&kind=override", "b c"),
        ("unconfirmed=true", ""),
    ],
)
def test_filters_live_in_the_address_and_survive_the_form(client, fleet, query, devices):
    def listed(response):
        return " ".join(sorted(line.xpath("./div/p[3]/b/text()")[0] for line in lines(response)))

    response = client.get(f"{URL}?view=each&{query}")
    (form,) = html.fromstring(response.text).xpath("//main//form[@role='search']")
    again = QueryDict(mutable=True)
    for name, value in form.form_values():
        again.appendlist(name, value)
    assert listed(response) == listed(client.get(f"{URL}?{again.urlencode()}")) == devices


def test_a_groups_checkbox_decides_for_all_that_it_showed(client, fleet, operator):
    response = client.get(URL)
    choice = choosing.parse(lines(response)[1].xpath(".//@value"), QueryDict(response.context["selection"]))
    assert len(decisions.decide(operator, choice, decisions.Ruling("accepted", "Jumbo frames"))) == 2
    assert len(lines(client.get(URL))) == 2
    assert "Accepted · 2" in text_of(client.get(f"{URL}?state=accepted"))
    assert "Accepted operator: Jumbo frames" in text_of(client.get("/devices/a/findings/"))
    assert "Needs review" in text_of(client.get("/devices/c/findings/"))


def test_a_viewer_has_nothing_to_tick_and_a_limited_user_counts_only_own_devices(client, fleet, viewer):
    viewer.limited = True
    viewer.save()
    viewer.sites.add(Site.objects.get())
    client.force_login(viewer)
    response = client.get(URL)
    assert "1 finding in 1 group" in text_of(response) and 'type="checkbox"' not in response.text


def test_a_removed_devices_findings_show_on_request_and_lead_nowhere(client):
    add("gone", 9000).archive()
    assert lines(client.get(URL)) == []
    (line,) = lines(client.get(f"{URL}?removed=true"))
    assert "gone (removed)" in words(line) and not line.xpath(".//input | .//a[@class='mono']")


def test_a_baseline_is_not_called_the_system(client):
    device = Device.objects.create(name="plain", protocol="file")
    store(device, shelf(9000))
    system_sources.set_source(device, "baseline", system_sources.baseline_from_file(device, "a.xml", shelf().encode()))
    compute(device.snapshots.first())
    (line,) = lines(client.get(URL))
    assert "Differs from the baseline" in words(line) and "Built-in" not in words(line)


@pytest.mark.parametrize("address", [URL, f"{URL}?view=each", "/api/v1/findings/", "/api/v1/findings/groups/"])
def test_the_number_of_queries_does_not_grow_with_the_fleet(client, fleet, operator, address):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert client.get(address, {"state": "all", "view": "each" if "each" in address else ""}).status_code == 200
        return len(captured)

    before = queries()
    for number in range(4):
        add(f"more-{number}", 9100 + number // 3)
    decisions.decide(
        operator, choosing.Choice.of(*Finding.objects.filter(state="open")), decisions.Ruling("rejected", "No")
    )
    assert queries() <= before


def test_an_empty_register_says_what_to_do_and_a_bad_filter_what_is_allowed(client):
    assert "No devices yet" in text_of(client.get(URL))
    add("copy", 1500)
    assert "Nothing needs review" in text_of(client.get(URL))
    refused = client.get(f"{URL}?state=done")
    assert refused.status_code == 400 and "Choose from: open, accepted" in refused.text


def test_a_group_s_checkbox_counts_only_the_members_that_a_decision_would_cover(client, fleet):
    store(Device.objects.get(name="b"), shelf(), shelf())
    (size,) = html.fromstring(client.get(URL, {"state": "all", "kind": "override"}).text).xpath("//@data-size")
    assert size == "1"


def test_the_printed_report_shows_values_but_no_digests(client, fleet):
    assert "system 1500 running 9000" in text_of(client.get("/report/"))
    Finding.objects.filter(running="9000").update(running="digest:0123")
    FindingEvent.objects.filter(running="9000").update(running="digest:0123")
    assert "digest:" not in text_of(client.get("/report/"))
