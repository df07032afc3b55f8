"""What the panel and the API both say of one node."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from devices import removals
from devices.models import Snapshot
from devices.stored_view import StoredView
from explorer.nodes.client_rights import rights
from explorer.nodes.model_facts import model_facts
from explorer.nodes.wording import immutability, why_intended
from explorer.restconf.datastores import offered
from yang.excerpt import parent_of, resource_path
from yang.library import DATASTORES
from yang.paths import parse_path
from yang.rows import Row


def tidy(path: str) -> str:
    """A path as rows have it, without the slash that may end it."""
    return "".join(f"/{step.text}" for step in parse_path(path))


def explanation(snapshot: Snapshot, view: StoredView, path: str, row: Row) -> dict[str, Any]:
    model = snapshot.schema().find(path) if row.modelled else None
    parent = view.find(parent_of(path, row))
    return {
        "why": why_intended(row, snapshot.system_source),
        "immutability": immutability(row, path),
        "model": model and model_facts(model),
        "client_may": [right._asdict() for right in rights(row, parent, model, snapshot.system_source)],
        "removable": removals.offered(row),
    }


def restconf_addresses(request: HttpRequest, snapshot: Snapshot, path: str, row: Row) -> dict[str, str]:
    """By datastore, below the device's root on this server."""
    if (resource := resource_path(path)) is None or snapshot.device.archived_at:
        return {}
    root = request.build_absolute_uri(reverse("restconf", kwargs={"name": snapshot.device.name, "rest": "ds/"}))
    held = [name for name in offered(snapshot) if getattr(row, name) is not None]
    if row.baseline and "system" in held:
        held.remove("system")  # that column is the baseline's
    return {name: f"{root}{DATASTORES[name]}{resource}" for name in held}
