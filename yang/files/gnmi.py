"""Builds RFC 7951 JSON from gNMI notifications, as gnmic (json, protojson, event) and pygnmi print them."""

import base64
import json
import re
from collections.abc import Iterator
from typing import Any

from yang import limits
from yang.files import json_text
from yang.files.place import Place, brief

Step = tuple[str, dict[str, Any]]  # a name, and the keys of a list entry

_STEP = re.compile(r"/*+([^/\[\]]++)((?:\[(?:[^\]\\]|\\.)*+\])*+)/*+")
_KEY = re.compile(r"\[([^=\]]++)=((?:[^\]\\]|\\.)*+)\]")
_ORIGIN = re.compile(r"[\w.-]+:(?:/|\Z)")
_ORIGINS = ("openconfig", "device", "DME", "native", "rfc7951", "legacy")  # those that are no module's name
_TYPED = re.compile(
    r"(json_?ietf|json|string|int|uint|bool|float|double|bytes|ascii|leaflist|decimal)_?val", re.IGNORECASE
)
_FIELDS = {"source", "subscription-name", "timestamp", "time", "prefix", "target", "alias", "atomic", "extensions"}
_FIELDS |= {"update", "updates", "delete", "deletes", "name", "tags", "values", "system-name"}
_GET_REQUEST = {"prefix", "target", "paths", "encoding", "dataType", "models"}
_SYNC = ({"sync-response"}, {"syncResponse"}, {"sync_response"})


def notifications(value: Any) -> list[dict[str, Any]] | None:
    """The notifications in a JSON value, or None if it is something else."""
    if isinstance(value, list):
        parts = [notifications(item) for item in value]
        return None if not parts or None in parts else [item for part in parts for item in part or ()]
    if not isinstance(value, dict):
        return None
    if value.keys() in _SYNC or ("paths" in value and value.keys() <= _GET_REQUEST):
        return []
    if len(value.keys() - {"extension"}) == 1 and (
        inner := notifications(value.get("notification") or value.get("update"))
    ):
        return inner
    stamped = value.keys() & {"timestamp", "time", "source"}
    updates = value.get("updates") or value.get("update")
    has_paths = isinstance(updates, list) and isinstance(updates[0], dict) and updates[0].keys() & {"Path", "val"}
    is_event = "values" in value and "timestamp" in value
    return [value] if value.keys() <= _FIELDS and (has_paths or is_event or (stamped and "name" not in value)) else None


def assemble(received: list[dict[str, Any]], place: Place) -> dict[str, Any]:
    tree = _Tree(place)
    try:
        targets = {str(item.get("source") or item.get("tags", {}).get("source", "")) for item in received} - {""}
        if len(targets) > 1:
            raise place.error(
                f"it holds the data of several targets ({brief(', '.join(sorted(targets)))}); save each by itself"
            )
        for item in received:
            if item.get("deletes") or item.get("delete"):
                raise place.error(
                    "the gNMI output holds deletions, so it is a stream of changes; save the reply to a Get"
                )
            for steps, value in _updates(item, place):
                tree.put(steps, value)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise place.error("the gNMI output is broken: an update has no usable path or value") from None
    if not tree.root:
        raise place.error("the gNMI output holds no values")
    if tree.overwritten:
        place.warn("the gNMI output gives some nodes more than once, with different values; the last were used")
    return tree.root


def _updates(item: dict[str, Any], place: Place) -> Iterator[tuple[list[Step], Any]]:
    prefix = _steps(item.get("prefix"))
    for path, value in item.get("values", {}).items():  # an event has its keys in tags named LIST_KEY
        tags = item.get("tags", {})
        steps = _steps(path)
        for name, keys in steps:
            start = f"{_local(name)}_"
            keys.update({tag.removeprefix(start): key for tag, key in tags.items() if tag.startswith(start)})
        yield steps, value
    for update in item.get("updates") or item.get("update") or ():
        if "val" in update:
            yield prefix + _steps(update.get("path")), _untyped(update["val"], place)
        else:
            for value in update["values"].values():
                yield prefix + _steps(update["Path"]), value


def _steps(path: Any) -> list[Step]:
    if isinstance(path, dict):
        return [(str(element["name"]), dict(element.get("key", {}))) for element in path.get("elem", ())]
    path = (path or "").strip()
    position = origin.end() if (origin := _ORIGIN.match(path)) else 0
    steps = []
    while step := _STEP.match(path, position):
        steps.append((step[1], {name: re.sub(r"\\([\]\\])", r"\1", key) for name, key in _KEY.findall(step[2])}))
        position = step.end()
    if path[position:].strip("/"):
        raise ValueError(path)
    first, colon, rest = steps[0][0].partition(":") if steps else ("", "", "")
    if colon and (":" in rest or first in _ORIGINS):  # an origin, and no slash
        steps[0] = (rest, steps[0][1])
    return steps


def _untyped(value: Any, place: Place) -> Any:
    """The content of a TypedValue. pygnmi has taken it out already."""
    typed = _TYPED.fullmatch(next(iter(value))) if isinstance(value, dict) and len(value) == 1 else None
    if not typed:
        return value
    kind, content = typed[1].lower(), value[typed[0]]
    if kind == "ascii":
        raise place.error("the gNMI output holds CLI text, not XML or JSON; ask for the encoding json_ietf")
    if kind == "leaflist":
        return [_untyped(element, place) for element in content.get("element", ())]
    if kind == "decimal":
        digits, precision = str(content.get("digits", "0")), min(int(content.get("precision", 0)), 18)
        sign, digits = "-" * digits.startswith("-"), digits.lstrip("-").zfill(precision + 1)
        return f"{sign}{digits[:-precision]}.{digits[-precision:]}" if precision else sign + digits
    if kind.startswith("json") and isinstance(content, str):
        return json_text.parse(base64.b64decode(content, validate=True).decode(), place)
    return content


def _unwrapped(step: Step, value: Any) -> Any:
    """Some targets send a node inside its own name, with its module, as a RESTCONF server would."""
    if isinstance(value, dict) and len(value) == 1:
        ((member, inner),) = value.items()
        is_entry = isinstance(inner, list) and len(inner) == 1 and isinstance(inner[0], dict)
        if ":" in member and _local(member) == _local(step[0]) and (is_entry or not step[1]):
            return inner
    return value


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _text(key: Any) -> str:
    return key if isinstance(key, str) else json.dumps(key)


class _Tree:
    def __init__(self, place: Place) -> None:
        self.place = place
        self.root: dict[str, Any] = {}
        self.overwritten = False
        self.seen: set[str] = set()
        self.indexes: dict[tuple[int, tuple[str, ...]], tuple[list[Any], dict[tuple[str, ...], Any]]] = {}

    def put(self, steps: list[Step], value: Any) -> None:
        if len(steps) > limits.MAX_DEPTH:
            raise self.place.too_deep()
        again = repr(steps) in self.seen
        self.seen.add(repr(steps))
        steps = self._qualified(steps, value)
        value = _unwrapped(steps[-1], value) if steps else value
        if steps and not steps[-1][1]:
            steps, value = steps[:-1], {steps[-1][0]: value}
        elif isinstance(value, list) and len(value) == 1:
            value = value[0]
        if not isinstance(value, dict):
            raise self.place.error(
                "the gNMI output holds text or a lone value where JSON data belongs; ask for json_ietf"
            )
        node = self.root
        for name, keys in steps:
            member = self._member(node, name)
            node = self._entry(node.setdefault(member, []), keys) if keys else node.setdefault(member, {})
        self._merge(node, value, again)

    def _qualified(self, steps: list[Step], value: Any) -> list[Step]:
        """Paths often lack modules. A member of the value may have one that is named after the top node."""
        if steps and ":" not in steps[0][0] and isinstance(value, dict):
            top = steps[0][0]
            for module in (member.rpartition(":")[0] for member in value):
                if module.partition("-")[2] in (top, top.removesuffix("s")) and module.startswith(
                    ("openconfig-", "ietf-")
                ):
                    return [(f"{module}:{top}", steps[0][1]), *steps[1:]]
        return steps

    def _member(self, node: dict[str, Any], name: str) -> str:
        """How `node` spells a name, which may come with its module or without."""
        if name in node:
            return name
        if ":" in name:
            if _local(name) in node:
                node[name] = node.pop(_local(name))
            return name
        return next((member for member in node if _local(member) == name and not member.startswith("@")), name)

    def _entry(self, entries: list[Any], keys: dict[str, Any]) -> Any:
        names = tuple(sorted(keys))
        if (id(entries), names) not in self.indexes:
            known = {tuple(_text(entry.get(self._member(entry, name))) for name in names): entry for entry in entries}
            self.indexes[id(entries), names] = (entries, known)  # holding the list keeps its id from being reused
        index, key = self.indexes[id(entries), names][1], tuple(_text(keys[name]) for name in names)
        if key not in index:
            entries.append(dict(keys))
            index[key] = entries[-1]
        return index[key]

    def _merge(self, node: dict[str, Any], members: dict[str, Any], again: bool) -> None:
        for name, value in members.items():
            member = self._member(node, name) if ":" in name or len(node) < 1000 else name
            old = node.setdefault(member, value)
            if old is value or old == value:
                continue
            if isinstance(old, dict) and isinstance(value, dict):
                self._merge(old, value, again)
            elif isinstance(old, list) and isinstance(value, list) and not again:
                held = set(map(_text, old))
                node[member] = old + [item for item in value if _text(item) not in held]
            else:
                self.overwritten |= again
                node[member] = value
