"""What holds for all routes alike."""

from base64 import b64encode

import pytest
from drf_spectacular.generators import SchemaGenerator

from devices.models import Site
from explorer.api.parsers import NOT_TEXT
from explorer.api.schema import SUBJECTS
from tests.explorer.route_fleet import build


def test_every_operation_has_a_summary_a_described_subject_and_error_replies():
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    for path, route in paths.items():
        for method, operation in route.items():
            assert operation.get("summary"), (method, path)
            assert set(operation["tags"]) <= set(SUBJECTS), (method, path)
            assert "Retry-After" in operation["responses"]["429"]["headers"], (method, path)
            for status in "400", "401", "403", "404", "429":
                assert "application/json" in operation["responses"][status]["content"], (method, path)


@pytest.mark.parametrize("text", [r"a\u0000", r"\ud800"], ids=["nul", "surrogate"])
def test_unstorable_text_is_refused_wherever_it_is_in_a_body(api, text):
    for value in f'"{text}"', f'[{{"a": ["{text}"]}}]', f'{{"{text}": 1}}':
        body = f'{{"pattern": "//a", "group": {value}}}'
        reply = api.post("/api/v1/ignore-rules/", body, content_type="application/json")
        assert (reply.status_code, reply.json()) == (400, {"group": [NOT_TEXT]})


def test_nul_is_refused_in_an_address(api):
    assert api.get("/api/v1/ignore-rules/?device=a%00").json() == {"device": [NOT_TEXT]}
    assert api.get("/api/v1/devices/a/modules/%00/").json() == {"detail": NOT_TEXT}
    assert list(api.get("/api/v1/devices/", {"cursor": b64encode(b"p=a%00").decode()}).json()) == ["cursor"]


def test_an_error_about_no_field_is_one_detail(api):
    assert api.post("/api/v1/sites/", [], format="json").json() == {"detail": "The body must be a JSON object."}
    assert api.get("/api/v1/ignore-rules/7/").json() == {"detail": "There is no such ignore rule."}


def test_a_time_of_day_is_refused_rather_than_stripped_of_its_offset(api):
    group = {"name": "night", "quiet_from": "22:00", "quiet_until": "06:00:00+02:00"}
    assert list(api.post("/api/v1/groups/", group, format="json").json()) == ["quiet_until"]
    made = api.post("/api/v1/groups/", group | {"quiet_until": "06:00:00"}, format="json").json()
    assert (made["quiet_from"], made["quiet_until"]) == ("22:00:00", "06:00:00")


@pytest.mark.parametrize("route", ["sites", "findings", "findings/groups"])
def test_a_limit_cuts_a_list_into_pages_that_add_up(api, operator, admin, route):
    build("near", operator, admin, "http://127.0.0.1:9/")
    build("far", admin, admin, "http://127.0.0.1:9/")
    Site.named("third")
    whole, paged, url = api.get(f"/api/v1/{route}/").json()["results"], [], f"/api/v1/{route}/?limit=1"
    while url:
        page = api.get(url).json()
        paged.append(page["results"])
        url = page["next"]
    assert len(whole) > 1 and paged == [[entry] for entry in whole]
    assert list(api.get(f"/api/v1/{route}/?limit=0").json()) == ["limit"]
