"""From bytes to text: byte-order marks, UTF-16 and code pages."""

import codecs
import os
import re
from contextlib import suppress

from yang.errors import YangError
from yang.files.place import Place
from yang.wording import line_at

_WIDE = (
    (re.compile(rb"\xff\xfe\0\0|(?:[^\0]\0\0\0){2}"), "utf-32-le"),
    (re.compile(rb"\0\0\xfe\xff|(?:\0\0\0[^\0]){2}"), "utf-32-be"),
    (re.compile(rb"\xff\xfe|(?:[^\0]\0){2}"), "utf-16-le"),
    (re.compile(rb"\xfe\xff|(?:\0[^\0]){2}"), "utf-16-be"),
)
_DECLARED = re.compile(rb"""<\?xml\s[^<>]{0,80}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CODE_PAGE = re.compile(r"cp\d+|iso8859-\d+|mac-\w+|koi8-\w|gb\w+|big5\w*|euc_\w+|shift_jis\w*|tis-620")
_STRAY = re.compile("[\udc80-\udcff]")
# Windows-1252 is Latin-1 with more characters. Its five gaps keep their Latin-1 meaning.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def _code_page(name: str) -> str:
    """Python's name for an encoding that extends ASCII, or else ""."""
    try:
        known = codecs.lookup(name).name
    except LookupError:
        return ""
    return known if _CODE_PAGE.fullmatch(known) else ""


def _local_code_page() -> str:
    name = os.environ.get("DSX_CODE_PAGE", "").strip()
    if name and not _code_page(name):
        raise YangError(f"DSX_CODE_PAGE must name a code page, such as cp1251, gbk or shift_jis, not {name!r}")
    return name and _code_page(name)


LOCAL_CODE_PAGE = _local_code_page()  # nothing in a file tells one code page from another


def narrow(data: bytes, place: Place) -> bytes:
    """UTF-16 and UTF-32 as UTF-8, and anything else as it is, less a byte-order mark."""
    for mark, encoding in _WIDE:
        if mark.match(data):
            try:
                data = data.decode(encoding).encode()
            except UnicodeDecodeError as error:
                line = data[: error.start].decode(encoding, "replace").count("\n") + 1
                raise place.error(f"the {encoding[:6].upper()} text is damaged or cut short", line) from None
            break
    return data.removeprefix(codecs.BOM_UTF8)


def declared(data: bytes) -> str:
    """The code page that an XML declaration names, if it names one."""
    match = _DECLARED.search(data, 0, 2**16)
    return _code_page(match[1].decode()) if match else ""


def check_declaration(data: bytes, place: Place) -> None:
    """For data that is valid UTF-8. Editors change a file's encoding and leave its declaration."""
    if (name := declared(data)) and not data.isascii():
        place.warn(f"it declares the encoding {name} but is valid UTF-8, and was read as that")


def to_text(data: bytes, place: Place) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        pass
    else:
        check_declaration(data, place)
        return text
    if name := declared(data):
        with suppress(UnicodeDecodeError):
            return data.decode(name)
    if LOCAL_CODE_PAGE:
        with suppress(UnicodeDecodeError):
            text = data.decode(LOCAL_CODE_PAGE)
            place.warn(f"it is not UTF-8, and was read as {LOCAL_CODE_PAGE} (DSX_CODE_PAGE)")
            return text
    text = data.decode(errors="surrogateescape")  # one value may be Latin-1 in a reply that is otherwise UTF-8
    if stray := _STRAY.search(text):
        advice = "if the text looks wrong, convert the file to UTF-8 or set DSX_CODE_PAGE"
        place.warn(
            f"bytes that are not UTF-8 were read as Windows-1252 (Latin-1); {advice}", line_at(text, stray.start())
        )
    return text.translate(_WINDOWS)
