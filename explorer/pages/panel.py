"""What the panel beside the tree shows of one node."""

import re
from typing import Any

from devices.ignoring import ignored
from devices.models import Snapshot
from devices.stored_view import StoredView
from explorer.nodes.explanation import explanation, tidy
from explorer.nodes.wording import CONDITIONAL, STATUSES, status_source
from explorer.pages.badges import badges
from explorer.pages.outline import cell, columns_of
from yang.rows import Row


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
