"""The node panel's copies, the legend, and an empty installation."""

import pytest
from lxml import html

from devices.models import Site
from explorer.nodes.wording import STATUSES
from explorer.pages import legend
from explorer.pages.badges import BASELINE_BADGES, ORIGINS, RELATION_BADGES
from tests import router
from tests.explorer.pages.reading import rows_of, text_of, words
from tests.router import MTU
from yang.findings import SEVERITIES


def copied(client, form, **query):
    return client.get("/devices/edge/node/text/", {"node": MTU, "as": form, **query})


def test_the_panel_says_what_a_client_may_do(client, store):
    store()
    text = text_of(client.get("/devices/edge/node/", {"node": MTU.replace("mtu", "kind")}))
    assert "no Change it It is immutable." in text and "yes Repeat it in <running>" in text
    assert "The edit that removes" not in text


def test_try_it_shows_the_edit_of_that_snapshot_and_its_outcome(client, store):
    old = store(running=router.running(mtu=4000))
    store()
    panel = client.get("/devices/edge/node/", {"node": MTU, "snapshot": old.pk})
    [link] = html.fromstring(panel.text).xpath("//a[.='Try it']/@href")
    text = text_of(client.get(link))
    assert 'nc:operation="delete"' in text and "would be accepted" in text and "comes back. 4000 1514" in text
    assert "latest snapshot, not this one" in text_of(copied(client, "restconf", snapshot=old.pk))


def test_what_cannot_be_copied_says_why(client, store):
    store()
    assert "<operational> does not hold this node" in text_of(copied(client, "xml", datastore="operational"))
    assert "no redundant copy here" in text_of(copied(client, "yang-patch", remove="copies"))
    assert "no redundant copy here" in text_of(client.get("/devices/edge/try-edit/", {"node": MTU, "remove": "copies"}))
    assert (copied(client, "csv").status_code, copied(client, "xml", node="/gone").status_code) == (400, 404)


def test_copied_markup_stays_text(client, store):
    store(running=router.running(note="&lt;/pre&gt;&lt;b&gt;loud"))
    [text] = html.fromstring(copied(client, "json", node="/router:ports").text).xpath("//pre")
    assert '"note": "</pre><b>loud"' in text.text and len(text) == 0


def test_the_legend_explains_every_badge():
    explained = {badge.text: badge.hint for _, _, worn in legend.sections() for badge in worn}
    related = [worn[0] for worn in (*RELATION_BADGES.values(), *BASELINE_BADGES.values()) if worn]
    assert explained.keys() >= {*ORIGINS, *related, *STATUSES, *SEVERITIES, *SEVERITIES.values()}
    assert all(len(hint.split()) >= 4 for hint in explained.values())


def test_the_legend_has_the_trees_badges_and_is_a_link_away(client, store):
    store()
    meanings = html.fromstring(client.get("/legend/").text).xpath("//dl[@class='meanings']/dt")
    explained = {(words(term), term[0].get("class"), words(term.getnext()).rstrip(".")) for term in meanings}
    rows = rows_of(client.get("/devices/edge/")).values()
    worn = {(words(badge), badge.get("class"), badge.get("title")) for row in rows for badge in row.find_class("badge")}
    worn = {badge for badge in worn if "below" not in badge[1]}
    assert len(worn) == 5 and worn <= explained
    assert all('href="/legend/"' in client.get(page).text for page in ("/", "/devices/edge/"))


@pytest.mark.parametrize("page", ["/", "/devices/"])
def test_an_empty_installation_offers_each_role_only_what_it_may_do(client, admin, viewer, page):
    def ways(user):
        client.force_login(user)
        links = html.fromstring(client.get(page).text).xpath("//main//a/@href")
        assert all(client.get(link).status_code == 200 for link in links)
        return set(links)

    assert ways(admin) >= {"/add/", "/upload/", "/legend/"}
    assert ways(viewer) == {"/legend/"}
    viewer.limited = True
    viewer.save()
    viewer.sites.add(Site.named("north"))
    assert "limited to some sites" in text_of(client.get(page))
