"""What could come next in a search that is being typed. It offers only what the user may see."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Min, QuerySet

from devices.models import Device
from devices.search.fleet import search
from devices.search.query import KEYS, OF_DEVICE, TEXT, QueryError, Token, parse, tokens, written
from explorer.accounts.roles import visible_devices, visible_groups, visible_sites, visible_tags
from explorer.audit.wording import KINDS
from explorer.models import User

MOST = 24
_SAMPLES = 12  # devices, each with other modules, whose nodes lend their names
_PATIENCE = 0.15  # seconds
_PAGES = 8
_LAST_NAME = re.compile(r"(?:^|(?<=/))[\w.:-]*\Z")


class Completion(NamedTuple):
    label: str
    hint: str
    q: str  # the whole search, once this is chosen
    at: int  # where the caret then is


def completions(user: User, text: str, at: int) -> list[Completion]:
    """For the part that ends at the caret."""
    before, after = text[:at], text[at:]
    typed = list(tokens(before))
    token = typed[-1] if typed and typed[-1].values[-1].end == len(before) else None
    found = [
        Completion(
            label,
            hint,
            before[:start] + new + re.sub(r"^[\w.-]*" + " ?" * new.endswith(" "), "", after),
            start + len(new),
        )
        for label, hint, start, new in islice(_offers(user, token, len(before)), MOST)
    ]
    if len(typed) <= 1 and not after and (token is None) == (not typed):
        saved = user.saved_searches.filter(name__icontains=text.strip())[:5]
        found[:0] = [Completion(one.name, f"Saved: {one.query}", one.query, len(one.query)) for one in saved]
    return found


def _offers(user: User, token: Token | None, end: int) -> Iterator[tuple[str, str, int, str]]:
    """Each label and hint, with the position from which its text replaces what was typed."""
    if token is None or token.key == TEXT:
        start, begun = (token.start, token.values[0].text.lower()) if token else (end, "")
        if token and token.values[0].quote:
            return
        if begun == "-":
            start, begun = end, ""
        yield from (
            (f"{name}:", key.meaning, start, f"{name}:") for name, key in KEYS.items() if name.startswith(begun)
        )
        return
    value = token.values[-1]
    if token.key in ("path", "name"):
        if not value.quote and (last := _LAST_NAME.search(value.text)):
            for name, kind in _node_names(user, value.text[: last.start()], last[0], token.key == "path"):
                yield name, kind, value.start + last.start(), name
    elif token.key in OF_DEVICE:
        for name in _device_values(user, token.key, value.text):
            yield name, token.key, value.start, f"{written(name)} "
    else:
        for choice in KEYS[token.key].choices:
            if choice.startswith(value.text.lower()):
                yield choice, KINDS[choice].title if token.key == "finding" else token.key, value.start, f"{choice} "


def _device_values(user: User, key: str, begun: str) -> list[str]:
    labelled = {"site": visible_sites, "tag": visible_tags, "group": visible_groups}
    rows: QuerySet[Any] = labelled.get(key, visible_devices)(user)
    column = {"platform": "platform", "version": "software_version"}.get(key, "name")
    fitting = rows.filter(**{f"{column}__icontains": begun}).exclude(**{column: ""})
    names = fitting.order_by(column).values_list(column, flat=True).distinct()[:MOST]
    return sorted(names, key=lambda name: not name.lower().startswith(begun.lower()))


def _node_names(user: User, parent: str, begun: str, as_path: bool) -> list[tuple[str, str]]:
    """Names and kinds of nodes. Each page leaves out those already found, or one long list would hide the rest."""
    kinds = visible_devices(user).exclude(latest=None).order_by().values("module_set").annotate(first=Min("pk"))
    devices = Device.objects.filter(pk__in=[kind["first"] for kind in kinds[:_SAMPLES]])
    asked = f"path:{parent}{begun}*" if as_path else f"name:{begun}*"
    found: dict[str, str] = {}
    for _ in range(_PAGES):
        known = f" -name:{','.join(map(written, found))}" if found else ""
        try:
            hits, following = search(devices, parse(asked + known), patience=_PATIENCE)
        except QueryError:
            break
        found |= {hit.row.label[0]: hit.row.kind for hit in hits}
        if not (following and hits) or len(found) >= MOST:
            break
    return sorted(found.items())
