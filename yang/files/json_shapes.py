"""JSON that mirrors XML, brought into the shape of RFC 7951."""

from typing import Any


def from_verbose(members: dict[str, Any]) -> dict[str, Any]:
    """Junos's `verbose` format: every node in an array, a leaf's value in `data`, and `attributes` beside it."""
    result: dict[str, Any] = {}
    for name, content in members.items():
        if name == "attributes" and isinstance(content, dict):
            result["@"] = content
            continue
        items = content if isinstance(content, list) else [content]
        notes = [item.get("attributes") if _is_leaf(item) else None for item in items]
        values = [
            item["data"] if _is_leaf(item) else from_verbose(item) if isinstance(item, dict) else item for item in items
        ]
        values = [None if value == [None] else value for value in values]
        result[name] = values[0] if len(values) == 1 and values[0] is not None else values
        if any(notes):
            result[f"@{name}"] = notes[0] if len(notes) == 1 else notes
    return result


def is_verbose(members: dict[str, Any]) -> bool:
    content = members.get("configuration")
    return isinstance(content, list) and len(content) == 1 and isinstance(content[0], dict)


def _is_leaf(item: Any) -> bool:
    if not isinstance(item, dict) or item.keys() - {"attributes"} != {"data"}:
        return False
    return item["data"] == [None] or not isinstance(item["data"], dict | list)


def from_xmltodict(content: Any) -> Any:
    """What the xmltodict library makes of XML: attributes as `@name`, and text beside them as `#text`."""
    if isinstance(content, list):
        return [from_xmltodict(item) for item in content]
    if not isinstance(content, dict):
        return content
    if "#text" in content:
        return content["#text"]
    members = {name: from_xmltodict(item) for name, item in content.items() if not name.startswith("@")}
    notes = {name[1:]: item for name, item in content.items() if name.startswith("@") and not name.startswith("@xmlns")}
    return members | {"@": notes} if notes else members or None
