"""JSON that mirrors XML, brought into the shape of RFC 7951 or made XML again."""

from typing import Any

_XML_ESCAPES = {ord(character): f"&#{ord(character)};" for character in '&<>"\r\n\t'}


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


def is_xmltodict(name: str, content: Any) -> bool:
    """Whether a document's only member was converted from XML, with attributes as `@name` and text as `#text`."""
    if name.rpartition(":")[2] == "rpc-reply":
        return True
    if not isinstance(content, dict):
        return False
    holders = [content, *content.values()] if name in ("data", "config") else [content]
    return any(member.startswith("@xmlns") for holder in holders if isinstance(holder, dict) for member in holder)


def from_xmltodict(name: str, content: Any) -> str:
    """The XML again, on one line, since only its namespaces tell the modules of nodes and identities."""
    if isinstance(content, list):
        return "".join([from_xmltodict(name, item) for item in content])
    members = content if isinstance(content, dict) else {"#text": content}
    attributes, inside = [], []
    for member, item in members.items():
        if member == "#text":
            inside.append(_xml_text(item))
        elif not member.startswith(("@", "#")):
            inside.append(from_xmltodict(member, item))
        elif member.startswith("@") and not isinstance(item, dict | list):
            attributes.append(f' {member[1:]}="{_xml_text(item)}"')
    return f"<{name}{''.join(attributes)}>{''.join(inside)}</{name}>"


def _xml_text(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)
    return text.translate(_XML_ESCAPES)
