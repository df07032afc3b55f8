"""Parses XML. Faults in characters and namespaces are mended, with a warning; faults in structure never are."""

import re
from contextlib import suppress
from typing import Any

from lxml import etree

from yang.files.place import Place, brief
from yang.tree import ANNOTATION_NAMESPACES
from yang.uris import NETCONF
from yang.wording import line_at

NO_DTD = "it has a DOCTYPE; DTDs and entities are not allowed in datastore content"

NAME = r"[^\W\d][\w.:-]*+"
ATTRIBUTES = r"""(?:\s(?:[^<>"'/]++|/(?!>)|"[^"<]*+"|'[^'<]*+')*+)?"""
OPAQUE = r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)"

_DOCTYPE = re.compile(rb"(?:\xef\xbb\xbf|\s|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_AMPERSAND = re.compile(
    rf"({OPAQUE})|&(?!(?:amp|lt|gt|quot|apos);)(?:#([0-9]{{1,8}});|#x([0-9a-fA-F]{{1,8}});)?", re.DOTALL
)
_START_TAG = re.compile(rf"{OPAQUE}|<({NAME})({ATTRIBUTES})/?>", re.DOTALL)
_PREFIX = re.compile(r"""(?:<|\s(?=[\w.-]++:[\w.-]++\s*+=\s*+["']))([^\W\d][\w.-]*+):""")
_BINDING = re.compile(r"""(\sxmlns(?::[\w.-]+)?\s*=\s*)(?:"[^"<]+"|'[^'<]+')""")
_UNDECLARED = "urn:undeclared-prefix:"
_USUAL = {  # the prefixes that the specifications use, for what we act on
    "nc": NETCONF,
    "or": ANNOTATION_NAMESPACES["ietf-origin"],
    "imma": ANNOTATION_NAMESPACES["ietf-immutable-annotation"],
    "wd": ANNOTATION_NAMESPACES["ietf-netconf-with-defaults"],
    "jcmd": "http://yang.juniper.net/junos/jcmd",
}
_STRAY = "a tag is malformed, or a value holds a < that is not written as &lt;"
_CAUSES = {
    **dict.fromkeys(("ERR_NAME_REQUIRED", "ERR_GT_REQUIRED", "ERR_SPACE_REQUIRED", "NS_ERR_QNAME"), _STRAY),
    "ERR_ATTRIBUTE_WITHOUT_VALUE": "an attribute has no value, or a value holds a < that is not written as &lt;",
    "ERR_ATTRIBUTE_NOT_STARTED": "an attribute's value is not in quotes",
    "ERR_ATTRIBUTE_REDEFINED": "an attribute is given twice",
    "ERR_LT_IN_ATTRIBUTE": "an attribute's value holds a <, or lacks its closing quote",
    "ERR_DOCUMENT_EMPTY": "it does not start with a tag",
    "ERR_DOCUMENT_END": "there is extra content after the last closing tag",
    "ERR_HYPHEN_IN_COMMENT": "a comment holds a double hyphen",
    "ERR_MISPLACED_CDATA_END": "a value holds ]]>",
}


def split_tag(tag: str) -> tuple[str, str]:
    """The namespace and local name of an lxml tag."""
    namespace, _, name = tag.rpartition("}")
    return namespace[1:], name


def parse_clean(data: bytes, place: Place) -> Any:
    """The root of one well-formed document in UTF-8, or else None."""
    root, faults = _attempt(data, place)
    return None if faults else root


def parse(text: str, place: Place, control: str | None = None) -> Any:
    """The root of one document. A control character becomes `control`, or by default is spelt out."""
    root, faults = _attempt(text.encode(), place)
    if not faults:
        return root
    text = _mend_characters(text, place, control)
    root, faults = _attempt(text.encode(), place)
    undeclared: set[str] = set()
    if faults and (odd_uri := _fault(faults, "WAR_NS_URI")) | _fault(faults, "NS_ERR_UNDEFINED_NAMESPACE"):
        text, undeclared = _declare(text)
        # Structure is judged by a strict parse. Only then is libxml2 asked to let the namespaces through.
        _, left = _attempt(_BINDING.sub(_valid_binding, text).encode(), place)
        if not left:
            _warn_of_namespaces(faults, odd_uri, place)
            root, _ = _attempt(text.encode(), place, recover=True)
        faults = left
    if faults:
        raise _explain(faults, text, place)
    for element in list(root.iter(*(f"{{{_UNDECLARED}{prefix}}}*" for prefix in undeclared))) if undeclared else ():
        with suppress(ValueError):
            element.tag = etree.QName(element.nsmap.get(None) or None, split_tag(element.tag)[1]).text
    return root


def _attempt(data: bytes, place: Place, recover: bool = False) -> tuple[Any, list[Any]]:
    if doctype := _DOCTYPE.match(data):
        raise place.error(NO_DTD, data.count(b"\n", 0, doctype.end()) + 1)
    parser = etree.XMLParser(
        encoding="utf-8",
        recover=recover,
        huge_tree=True,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(data or b" ", parser), []
    except etree.XMLSyntaxError:
        faults = list(parser.error_log.filter_from_errors()) or list(parser.error_log)
    for fault in faults:
        if fault.message.startswith("Excessive depth"):
            raise place.too_deep(fault.line)
    if not faults:
        raise place.error("the XML is broken")
    return None, faults


def _fault(faults: list[Any], kind: str) -> bool:
    return any(fault.type_name == kind for fault in faults)


def _warn_of_namespaces(faults: list[Any], odd_uri: bool, place: Place) -> None:
    lines = {fault.type_name: fault.line for fault in reversed(faults)}
    if odd_uri:
        place.warn("a namespace is not a valid URI, and was taken as it is written", lines["WAR_NS_URI"])
    if line := lines.get("NS_ERR_UNDEFINED_NAMESPACE"):
        place.warn("a namespace prefix is used but not declared, so its meaning was guessed", line)


def _valid_binding(match: re.Match[str]) -> str:
    """Another namespace that is a URI, on as many lines."""
    if match[1].split("=")[0].strip() == "xmlns:xml":
        return match[0]
    return f'{match[1]}"urn:{hash(match[0][len(match[1]) + 1 : -1])}"' + "\n" * match[0].count("\n", len(match[1]))


def _mend_characters(text: str, place: Place, control: str | None) -> str:
    first: dict[str, int] = {}

    def spelt(code: int, position: int) -> str:
        first.setdefault("a control character is shown as an escape, such as \\x03", position)
        return control or (f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}")

    def ampersand(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        if match[0] == "&":
            first.setdefault("an & that begins no known reference was kept as text", match.start())
            return "&amp;"
        code = int(match[2]) if match[2] else int(match[3], 16)
        illegal = code > 0x10FFFF or 0xD800 <= code <= 0xDFFF or _CONTROL.match(chr(code))
        return spelt(code, match.start()) if illegal else match[0]

    lines: dict[str, int] = {}
    for pattern, mend in (_CONTROL, lambda match: spelt(ord(match[0]), match.start())), (_AMPERSAND, ampersand):
        mended = pattern.sub(mend, text)
        lines = {warning: line_at(text, position) for warning, position in first.items()} | lines
        text = mended
    for warning, line in lines.items():
        place.warn(warning, line)
    return text


def _declare(text: str) -> tuple[str, set[str]]:
    """Declare on the root each prefix that a name uses. A declaration further in still takes precedence."""
    root = next((tag for tag in _START_TAG.finditer(text) if tag[1]), None)
    if root is None:
        return text, set()
    prefixes = set(_PREFIX.findall(text)) - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)\s*=", root[2])}
    prefixes = set(sorted(prefixes)[:1000])
    added = "".join(f' xmlns:{prefix}="{_USUAL.get(prefix, _UNDECLARED + prefix)}"' for prefix in sorted(prefixes))
    return text[: root.end(1)] + added + text[root.end(1) :], prefixes


def _explain(faults: list[Any], text: str, place: Place) -> Exception:
    fault = next((fault for fault in faults if fault.level_name == "FATAL"), faults[0])
    if inside := re.search(r"Premature end of data in tag (\S+)", fault.message):
        return place.error(f"it ends inside <{brief(inside[1])}>; it was probably cut short", fault.line)
    in_last_tag = text.rfind("<") > text.rfind(">") and fault.line >= line_at(text, text.rfind("<"))
    if in_last_tag or fault.type_name in ("ERR_CDATA_NOT_FINISHED", "ERR_COMMENT_NOT_FINISHED"):
        return place.error("it ends in the middle of the XML; it was probably cut short", fault.line)
    # libxml2's own message quotes the text, and a bare < in a password makes a tag of the rest of it.
    cause = _CAUSES.get(fault.type_name) or fault.type_name.partition("ERR_")[2].replace("_", " ").lower()
    if tags := re.match(r"Opening and ending tag mismatch: (\S+) line (\d+) and (\S+)", fault.message):
        opened, closed = (brief(name) if _is_element(name, text) else "…" for name in (tags[1], tags[3]))
        cause = f"<{opened}> of line {place.line(int(tags[2]))} is closed by </{closed}>"
    return place.error(f"the XML is broken: {cause}", fault.line)


def _is_element(name: str, text: str) -> bool:
    """Whether a name is surely a tag's, and no piece of a value: it is both opened and closed, or starts a line."""
    tag = re.escape(name) + r"[\s/>]"
    return bool(re.search(rf"(?m)^[ \t]*</?{tag}", text) or (re.search(f"<{tag}", text) and f"</{name}>" in text))
