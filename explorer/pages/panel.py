"""What the panel beside the tree says of one node. The node API gives the same."""

import re
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from devices import removals
from devices.ignoring import ignored
from devices.models import Snapshot
from devices.stored_view import StoredView
from explorer.pages.badges import badges
from explorer.pages.client_rights import rights
from explorer.pages.explain import CONDITIONAL, STATUSES, immutability, status_source, why_intended
from explorer.pages.model_facts import model_facts
from explorer.pages.outline import cell, columns_of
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


def details(snapshot: Snapshot, view: StoredView, path: str, row: Row) -> dict[str, Any]:
    path = tidy(path)
    told = explanation(snapshot, view, path, row)
    columns = columns_of(snapshot, with_operational=True)
    description = told["model"]["description"] if told["model"] else ""
    return told | {
        "row": row,
        "badges": list(badges(row, path, every_status=True, every_flag=True)),
        "cells": {column.title: cell(row, column) for column in columns},
        "holders": [column for column in columns if getattr(row, column.datastore) is not None],
        "status": STATUSES.get(row.status or "", ""),
        "status_source": status_source(row),
        "presence": CONDITIONAL if row.conditional else "",
        "registered": snapshot.device.findings.filter(path=path).select_related("decision__by"),
        "device_name": snapshot.device.name,
        "removed": bool(snapshot.device.archived_at),
        "snapshot_id": snapshot.pk,
        "ignored": ignored(snapshot.device).covers(path) and not row.is_key,
        "paragraphs": re.split(r"\n\s*\n", description) if description else [],
    }
