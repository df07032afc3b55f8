"""Stored data, and for each operation a request that succeeds on it. Schemathesis alone would stop at 400 and 404."""

import io
import zipfile

from django.urls import resolve

from devices import default_views
from devices.computing import compute
from devices.models import CredentialProfile, Device, DeviceGroup, Site, Snapshot, Tag
from devices.snapshots import capture_files, record
from explorer.audit import register
from explorer.models import Finding
from tests.explorer.route_fleet import MODULE, build
from tests.explorer.route_table import SUBJECTS

NOWHERE = "http://127.0.0.1:9/"  # stored, and never called
SYSTEM = b'<box xmlns="urn:m"><label>upgraded</label></box>'
RUNNING = b'<box xmlns="urn:m"><label>later</label><password>hush</password><extra>1</extra></box>'

# These succeed only with a running demo, or after another user's or an earlier request. Their own tests do that.
NEVER_SUCCEED = {"POST devices/{name}/simulate/", "POST decisions/confirm/", "POST decisions/withdraw/"}


def short_name(operation):
    return operation.label.replace("/api/v1/", "")


def _store_history():
    device = Device.objects.get(name="near")
    files = {"system": ("system.xml", SYSTEM), "running": ("running.xml", RUNNING)}
    compute(record(device, capture_files(files, [], device)))
    register.sync(Device.objects.get(name="near"))
    for snapshot in Snapshot.objects.all():
        default_views.compute(snapshot.pk)  # a request would wait for a worker


def _dumps():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("near/2020-01-01/running.xml", RUNNING)
    return packed.getvalue()


class SoundRequests:
    def __init__(self, schema, user, other_user):
        self.schema = schema.raw_schema
        self.ids = build("near", user, other_user, NOWHERE)
        build("far", other_user, other_user, NOWHERE)
        _store_history()
        Device.objects.create(name="unpolled", protocol="netconf", host="127.0.0.1", enabled=False)
        finding = Finding.objects.get(pk=self.ids["finding"])
        self.real = {  # by the name of a field or parameter
            **dict.fromkeys(("device", "site", "tag", "group", "device_group", "credential_profile"), "near"),
            "donor": "far",
            "query": "label",
            **dict.fromkeys(("path", "node", "pattern"), "/m:box/label"),
            **dict.fromkeys(("system", "running", "file"), SYSTEM),
            **{name: self.ids[name] for name in ("snapshot", "webhook", "digest")},
            "yang": [MODULE.encode()],
            "datastore": "running",
            "name": "new",
            "host": "127.0.0.1",
            "url": NOWHERE,
            "allowed_hosts": ["127.0.0.1"],
            "address": "new@example.net",
            "events": ["findings.new"],
            "action": "forbid",
            "edit": RUNNING.decode(),
            "findings": [{"id": finding.pk, "version": finding.version}],
            **dict.fromkeys(("q", "query"), "label"),
        }
        self.needs = self._needs(other_user)

    def _needs(self, other_user):
        """What operations need besides real values for their required fields."""
        unused = {
            "sites": Site.named("unused"),
            "tags": Tag.named("unused"),
            "groups": DeviceGroup.objects.create(name="unused"),
            "credential-profiles": CredentialProfile.objects.create(name="unused", allowed_hosts=["127.0.0.1"]),
            "users": other_user,
        }
        login = {"username": "audit", "password": "hush"}
        rules = {"revision": 2, "rules": [{"action": "forbid", "path": "//label", "reason": "Fixed"}]}
        bodies = {
            "POST devices/": {"host": "127.0.0.1", **login},
            "POST devices/{name}/snapshots/": {"running": SYSTEM},
            "POST devices/{name}/compare/files/": {"file": RUNNING},
            "POST decisions/": {"findings": self.real["findings"]},
            "POST digests/": {"address": self.real["address"]},
            "POST groups/": {"quiet_from": "22:00", "quiet_until": "06:00"},
            "POST import-history/": {"file": _dumps()},
            "POST inventory/import/": {"file": b"name,host\nnew,127.0.0.1\n"},
            "POST upgrade-previews/": {"donor": "far", "device": "near"},
            "PUT policy/": rules,
            "PUT policy/file/": rules,
        }
        netbox = {"token": "hush", "credential_profile": "near"}
        for subject, secrets in ("credential-profiles", login), ("netbox", netbox):
            bodies |= dict.fromkeys((f"POST {subject}/", f"PUT {subject}/{{id}}/", f"PATCH {subject}/{{id}}/"), secrets)
        return {
            **{name: {"body": body} for name, body in bodies.items()},
            **{f"DELETE {route}/{{id}}/": {"path_parameters": {"id": one.pk}} for route, one in unused.items()},
            "POST devices/{name}/poll/": {"path_parameters": {"name": "unpolled"}},
            "POST devices/{name}/test-connection/": {"path_parameters": {"name": "unpolled"}},
        }

    def address(self, operation):
        known = {"name": "near", "file": "m.yang", "datastore": "running", "number": 1}
        names = [parameter.name for parameter in operation.path_parameters]
        route = resolve(operation.path.format_map({name: known.get(name, 1) for name in names})).url_name
        subject = next((subject for subject in SUBJECTS if subject in route), None)
        needed = self.needs.get(short_name(operation), {}).get("path_parameters")
        return needed or {name: known.get(name) or self.ids[subject] for name in names}

    def request(self, operation):
        """The arguments of a Case, and the schema of each field that it may have, by the argument that holds it."""
        described = self.schema["paths"][operation.path][operation.method]
        sound, shapes = {"path_parameters": self.address(operation), "query": {}}, {}
        for one in described.get("parameters", ()):
            shapes.setdefault("query" if one["in"] == "query" else "path_parameters", {})[one["name"]] = one["schema"]
            if one["in"] == "query" and one.get("required"):
                sound["query"][one["name"]] = self._value(one["name"], one["schema"])
        for media_type, content in list(described.get("requestBody", {}).get("content", {}).items())[:1]:
            body = self.resolved(content["schema"])
            shapes["body"] = body.get("properties", {})
            sound["body"] = {name: self._value(name, shapes["body"][name]) for name in body.get("required", ())}
            sound["media_type"] = media_type
        for part, values in self.needs.get(short_name(operation), {}).items():
            sound[part] |= values
        return sound, shapes

    def resolved(self, shape):
        while name := shape.get("$ref") or shape.get("allOf", [{}])[0].get("$ref"):
            shape = self.schema["components"]["schemas"][name.rpartition("/")[2]]
        return shape

    def _value(self, name, shape):
        shape = self.resolved(shape)
        if "enum" in shape:
            return shape["enum"][0]
        return self.real.get(name, {"integer": 1, "array": [], "boolean": False}.get(shape.get("type"), "new"))
