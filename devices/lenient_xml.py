"""Parses a device's protocol messages and listings, as leniently as yang.document reads its datastores."""

from lxml import etree

from devices.capture import PollError, quote
from yang.errors import ReadError
from yang.files import encoding, xml_text
from yang.files.place import Place


def parse_xml(data: bytes) -> etree._Element:
    """A control byte becomes a blank here, since it may stand between the statements of a module."""
    place = Place("the message")
    try:
        data = encoding.narrow(data.strip(), place)
        root = xml_text.parse_clean(data, place)
        return xml_text.parse(encoding.to_text(data, place), place, control=" ") if root is None else root
    except ReadError as error:
        raise PollError(f"The device sent broken XML: {quote(str(error))}. Try again, and see its log.") from None
