from tests.explorer.pages.reading import text_of

URL = "/devices/edge/try-edit/"


def port(content):
    return {"edit": f'<ports xmlns="urn:example:router"><port><name>eth0</name>{content}</port></ports>'}


def test_the_tab_says_that_nothing_is_sent(client, store):
    store()
    assert URL in client.get("/devices/edge/").text
    assert "Nothing is sent to the device." in text_of(client.get(URL))


def test_deleting_an_override_shows_the_systems_value(client, store):
    store()
    text = text_of(client.post(URL, port('<mtu operation="delete"/>')))
    assert "would be accepted" in text and "The system's value comes back. 9216 1514" in text


def test_a_refusal_gives_its_reason_as_text(client, store):
    store()
    response = client.post(URL, port("<kind>&lt;b&gt;</kind>"))
    assert "invalid-value /router:ports/port[name='eth0']/kind" in text_of(response)
    assert "<b>" not in response.text


def test_an_unreadable_edit_is_kept_beside_its_error(client, store):
    store()
    text = text_of(client.post(URL, {"edit": "<ports>"}))
    assert "cut short" in text and "<ports>" in text
