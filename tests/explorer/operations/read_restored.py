"""Run on a restored copy of a stored backup, with its token. It fails unless all is there, and work can go on."""

import sys

import django

django.setup()

from django.db import DatabaseError, connection  # noqa: E402
from django.test import Client  # noqa: E402

from devices.models import Blob, Device, PrunedSnapshot  # noqa: E402
from explorer.audit.verify import verify  # noqa: E402
from explorer.operations.rebuild import rebuild  # noqa: E402
from tests.devices.samples import MTU  # noqa: E402
from tests.explorer.operations import installation  # noqa: E402

token, head = sys.argv[1:]
client = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})


def get(address, **query):
    answer = client.get(f"/api/v1/{address}/", query)
    assert answer.status_code == 200, (address, answer.content)
    return answer


def read():
    [row] = get("devices/edge/rows", path=MTU).json()["results"]
    assert (row["values"]["system"], row["values"]["running"], row["relation"]) == ("1500", "9216", "override")
    [finding] = get("findings", device="edge", state="accepted").json()["results"]
    assert (finding["path"], finding["decision"]["reason"]) == (MTU, installation.REASON)
    assert {hit["device"] for hit in get("search", q="9216").json()["results"]} == {"edge"}
    latest = get("devices/edge/snapshots").json()["results"][0]["id"]
    assert get(f"devices/edge/snapshots/{latest}/replies/running").content.decode() == installation.running(9216)
    assert b"Ports come and go." in get("policy").content
    assert {user["username"] for user in get("users").json()["results"]} == {"admin", "auditor"}


verdict = verify()
assert (verdict.damage, verdict.head, verdict.decisions, verdict.comments) == ([], head, 1, 1), verdict
edge = Device.objects.get(name="edge")
assert edge.latest.taken_at == installation.month(6)
assert Blob.objects.get(digest=edge.latest.replies["running"]).base_id
assert PrunedSnapshot.objects.exists()
assert Device.objects.get(name="polled").password == installation.PASSWORD
read()
assert rebuild([edge]).failures == []
read()

highest = max(Device.objects.values_list("snapshots", flat=True).exclude(snapshots=None))
assert installation.store(edge, None, running=installation.running(1)).pk > highest
assert verify(head).damage == []
try:
    connection.cursor().execute("DELETE FROM explorer_logentry")
except DatabaseError as error:
    print(error)
