import gzip

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from devices import blobs
from devices.computing import compute
from devices.models import Device
from tests.tokens import issue_token
from yang import limits

API = "/api/v1/devices/lab/snapshots/"


class Unread:
    def __len__(self):
        return 2**40

    def read(self, *_):
        raise AssertionError("the body was read")

    readline = read


def announce(path, size, user=None, token=None, **more):
    client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {token}"} if token else {})
    client.cookies["csrftoken"] = "a" * 32  # with it, the CSRF check goes on to read the form
    if user:
        client.force_login(user)
    body = {"CONTENT_LENGTH": str(size), "CONTENT_TYPE": "multipart/form-data; boundary=x", "wsgi.input": Unread()}
    return client.request(REQUEST_METHOD="POST", PATH_INFO=path, **body, **more)


def test_an_oversized_upload_is_refused_unread(operator):
    by_api = announce(API, limits.MAX_BYTES + 1, token=issue_token(operator))
    by_page = announce("/devices/lab/upload/", limits.MAX_BYTES + 1, operator)
    assert (by_api.status_code, by_page.status_code) == (413, 413)
    assert all(b"512 MB (DSX_MAX_BYTES)" in next(response.streaming_content) for response in (by_api, by_page))


def test_a_client_that_sends_everything_first_still_gets_the_refusal(client, operator, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    client.force_login(operator)
    response = client.post(API, {"running": SimpleUploadedFile("large", bytes(2**17))})
    assert b"1,000 bytes" in response.getvalue() and response.wsgi_request.read(1) == b""


def test_an_anonymous_upload_is_refused_unread(operator):
    assert announce(API, 2**20).status_code == announce(API, 2**20, token="wrong").status_code == 401
    for token in None, issue_token(operator):  # a token opens no page
        assert announce(reverse("login"), 2**20, token=token).url.startswith(reverse("login"))


def test_a_large_upload_from_a_role_that_may_not_upload_is_refused_unread(viewer):
    assert (
        announce(API, 2**24, viewer).status_code == announce(API, 2**24, token=issue_token(viewer)).status_code == 403
    )


def test_an_upload_without_a_length_is_told_so(operator):
    assert announce(API, "", operator, HTTP_TRANSFER_ENCODING="chunked").status_code == 411


def test_an_upload_is_kept_as_sent_and_its_warnings_reach_api_and_page(client, operator):
    device = Device.objects.create(name="lab", protocol="file")
    data = gzip.compress(b"r1#show\n<system><site>Z\xfcrich</site></system>" + b" " * 2**17, 0)
    headers = {"Authorization": f"Bearer {issue_token(operator)}"}
    response = client.post(API, {"running": SimpleUploadedFile("r1.log.gz", data)}, headers=headers)
    warning = "r1.log.gz line 2: bytes that are not UTF-8"
    assert response.status_code == 201 and response.json()["warnings"][0].startswith(warning)
    snapshot = device.snapshots.get()
    assert blobs.get(snapshot.replies["running"]) == data
    compute(snapshot)
    client.force_login(operator)
    assert warning in client.get("/devices/lab/").text
