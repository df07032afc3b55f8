from urllib.parse import parse_qs, urlsplit

import lxml.html

from devices.models import IgnoreRule
from tests.devices.test_comparison import stored
from tests.yang.test_diff import slot


def opened(client, new, old=None, /, **query):
    other = {"old_device": old.device.name} if old else {}
    response = client.get(f"/devices/{new.device.name}/compare/", {**other, **query})
    return response.status_code, lxml.html.fromstring(response.content)


def cells(page):
    return [[" ".join(" ".join(cell.itertext()).split()) for cell in row] for row in page.xpath("//tbody/tr")]


def test_it_opens_on_the_datastore_that_differs_and_keeps_text_as_text(client):
    old = stored(system="<label>a</label>", running=slot(1))
    new = stored(system="<label>&lt;i&gt;</label>", running=slot(1))
    assert cells(opened(client, new, old)[1]) == [["changed", "/example-box:box/ label", "Open a", "Open <i>"]]


def test_an_added_subtree_shows_its_values_masked(client):
    new = stored(running="<label>a</label><pin>hush42</pin>")
    [[change, _, before, after]] = cells(opened(client, new, stored(running='{"other:thing": 1}'), change="added")[1])
    assert (change, before) == ("added", "absent") and after.startswith("Open label a pin masked:")


def test_each_link_uses_the_paths_of_its_own_snapshot(client):
    old, new = stored(None, running="<label>a</label>"), stored(running="<label>b</label>")
    links = opened(client, new, old)[1].xpath("//tbody//a/@href")
    assert [parse_qs(urlsplit(link).query) for link in links] == [
        {"snapshot": [str(old.pk)], "node": ["/box/label"]},
        {"snapshot": [str(new.pk)], "node": ["/example-box:box/label"]},
    ]


def test_long_comparisons_are_paged_and_hidden_changes_are_counted(client):
    old, new = stored(running="<label>a</label>"), stored(running="".join(map(slot, range(120))))
    IgnoreRule.objects.create(pattern="//label")
    page = opened(client, new, old)[1]
    assert len(cells(page)) == 100 and "Ignore rules leave out 1 change." in page.text_content()
    [following] = page.xpath("//a[text()='Next']/@href")
    assert len(cells(opened(client, new, **parse_qs(following[1:]))[1])) == 20


def test_an_empty_page_says_why(client):
    only = stored(running=slot(1))
    for query, status, words in (
        ({}, 200, "This device has no other yet"),
        ({"path": "//absent"}, 200, "No node is at that path"),
        ({"datastore": "system"}, 409, "does not hold <system>"),
        ({"old_device": "absent"}, 404, "No device that you can see"),
        ({"path": "/a["}, 400, "malformed"),
    ):
        code, page = opened(client, only, **query)
        assert code == status and words in page.text_content(), query
