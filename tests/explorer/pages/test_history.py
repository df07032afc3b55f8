from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from lxml import html

from explorer.pages import history
from tests import router
from tests.explorer.pages.reading import text_of


def test_the_timeline_says_what_changed_and_links_to_the_comparison(client, store):
    store()
    store(running=router.running(mtu=9000, note="&lt;b&gt;"))
    page = client.get("/devices/edge/history/")
    assert "<running> 2 changed" in text_of(page) and "port eth0 › mtu 9216 → 9000" in text_of(page)
    assert "to core → <b>" in text_of(page)
    link = html.fromstring(page.text).xpath("//a[.='2 changed']/@href")[0]
    assert "9216" in text_of(client.get(link))
    assert "Nothing of this kind" in text_of(client.get("/devices/edge/history/?only=outage"))


@pytest.mark.parametrize(("seconds", "length"), [(20, "less than a minute"), (150, "2 minutes")])
def test_an_outage_says_how_long_it_lasted(client, polled, seconds, length):
    began = timezone.now() - timedelta(hours=1)
    polled.outages.create(began_at=began, ended_at=began + timedelta(seconds=seconds), stale_at=began)
    assert f"Not read for {length}." in text_of(client.get("/devices/edge/history/"))


def test_a_pick_is_kept_from_page_to_page(client, store, monkeypatch):
    monkeypatch.setattr(history, "PAGE_SIZE", 2)
    snapshots = [store(running=router.running(mtu=mtu)) for mtu in (1, 2, 3)]
    [cursor] = html.fromstring(client.get("/devices/edge/history/").text).xpath("//button[@name='cursor']/@value")
    older = client.get("/devices/edge/history/", {"cursor": cursor, "old": snapshots[0].pk, "new": snapshots[1].pk})
    checked = {radio.name: int(radio.value) for radio in html.fromstring(older.text).xpath("//input[@checked]")}
    assert checked == {"old": snapshots[0].pk, "new": snapshots[1].pk}


def test_a_time_before_the_record_or_no_time_at_all_is_explained(client, store):
    store()
    early, bad = (client.get("/devices/edge/", {"at": at}) for at in ("2001-01-01", "noon"))
    assert (early.status_code, "The first is of" in early.text) == (404, True)
    assert (bad.status_code, "not a date or time" in bad.text) == (400, True)


def test_a_node_s_history_shows_a_change_of_its_immutability(client, store):
    store()
    store(system=router.SYSTEM.replace("<mtu>", '<mtu imma:immutable="true">'))
    assert "Immutable no → yes" in text_of(client.get("/devices/edge/node/history/", {"node": router.MTU}))
    assert "No snapshot holds" in text_of(client.get("/devices/edge/node/history/", {"node": "nonsense"}))


def test_a_file_is_compared_on_the_left_or_refused_with_the_cause(client, store):
    store()

    def compare(text):
        file = SimpleUploadedFile("golden.xml", text.encode())
        return text_of(client.post("/devices/edge/compare/file/", {"file": file}, follow=True))

    page = compare(router.running(mtu=1234))
    assert "Old: baseline from the file golden.xml" in page and "1234" in page
    assert "No differences" in compare(router.running())
    assert "golden.xml line 1" in compare("<ports><port>")


def test_the_spread_names_the_outlier_and_explains_a_bad_pattern(client, store):
    for name, mtu in ("a", 1), ("b", 1), ("c", 2):
        store(name, running=router.running(mtu=mtu))
    assert "1 2 a b 2 outlier 1 c" in text_of(client.get("/spread/?path=mtu"))
    assert "No device has such a node" in text_of(client.get("/spread/?path=speed"))
    bad = client.get("/spread/?path=/a[")
    assert (bad.status_code, "malformed at character 3" in bad.text) == (400, True)
