"""Parses a device's protocol messages and listings. Datastores are not read here, but by yang.document."""

import re

from lxml import etree

from devices.capture import PollError, quote

_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_CDATA_OR_BARE_AMPERSAND = re.compile(rb"(<!\[CDATA\[.*?(?:]]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#x?\w+);)", re.DOTALL)


def parse_xml(data: bytes) -> etree._Element:
    """Put up with Latin-1, control bytes, bare ampersands and bad namespaces, but never with broken structure."""
    try:
        data.decode()
    except UnicodeDecodeError:
        data = data.decode("latin-1").encode()
    # This also leaves no reference to an entity of the device's own.
    data = _CDATA_OR_BARE_AMPERSAND.sub(lambda match: match[1] or b"&amp;", _CONTROL.sub(b" ", data))
    parser = etree.XMLParser(
        encoding="utf-8", recover=True, huge_tree=True, resolve_entities=False, remove_comments=True, remove_pis=True
    )
    root = etree.fromstring(data.strip() or b" ", parser)
    for error in parser.error_log.filter_from_fatals():
        raise PollError(f"The device sent broken XML: {quote(error.message)}. Try again, and see its log.")
    return root
