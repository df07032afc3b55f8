"""What the path of a saved dump says: its device, its datastore and its date."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import NamedTuple

_EXTENSIONS = re.compile(r"(\.(xml|json|txt|log|cfg|conf|config|out|bak|gz|bz2|xz)){1,4}$", re.IGNORECASE)
_NO_DUMP = re.compile(r"(^|/)(\.|(readme|licen[cs]e|router\.db)(\.\w+)?$)|\.(md|rst|ya?ml|csv|py|sh|yang)$", re.I)
_DATE = re.compile(
    r"(?<![0-9])((?:19|20)[0-9]{2})([-_./]?)([01][0-9])\2([0-3][0-9])"
    r"(?:[-_T .]?([0-2][0-9])([-_:.]?)([0-5][0-9])(?:\6([0-5][0-9])(?:\.[0-9]{1,9})?)?(Z|[+-][01][0-9]:?[0-5][0-9])?)?"
    r"(?![0-9A-Za-z])"
)
_WORDS = "system|running|intended|operational|candidate|startup"
_DATASTORE = (
    re.compile(rf"(?:^|[-_. ])({_WORDS})(?:[-_. ]config(?:uration)?)?$", re.IGNORECASE),
    re.compile(rf"^({_WORDS})(?:[-_. ]config(?:uration)?)?[-_. ]", re.IGNORECASE),
)
_GENERIC = re.compile(r"(get-?)?(config(uration)?|backup|dump|snapshot|data|reply)s?", re.IGNORECASE)


class Named(NamedTuple):
    device: str  # empty if the path names none
    datastore: str
    date: datetime | None


def may_be_dump(path: str) -> bool:
    """False for hidden files, modules, and the notes and scripts that people keep beside dumps."""
    return not _NO_DUMP.search(path)


def read_name(path: str, zone: tzinfo, known: Collection[str] = ()) -> Named:
    """The part nearest the file wins. A part that is the name of a `known` device is not taken apart."""
    parts = _EXTENSIONS.sub("", path).split("/")
    at = next((at for at in reversed(range(len(parts))) if parts[at] in known), None)
    if at is not None:
        named = read_name("/".join(parts[:at] + parts[at + 1 :]), zone)
        if at == len(parts) - 1 or not read_name("/".join(parts[at + 1 :]), zone).device:
            return named._replace(device=parts[at])
    rest, date = _take_date("/".join(parts), zone)
    device = datastore = ""
    for part in reversed(rest.split("/")):
        part = part.strip("-_.@ ")
        if word := _DATASTORE[0].search(part) or _DATASTORE[1].search(part):
            if device and word[0] != part:  # in a folder such as `billing-system`, it is no datastore
                continue
            datastore = datastore or word[1].lower()
            part = (part[: word.start()] + part[word.end() :]).strip("-_.@ ")
        if not device and not _GENERIC.fullmatch(part):
            device = part
    return Named(device, datastore or "running", date)


def _take_date(text: str, zone: tzinfo) -> tuple[str, datetime | None]:
    """The last date in the text, and the text without any."""
    date = None
    for found in reversed(list(_DATE.finditer(text))):
        year, _, month, day, hour, _, minute, second, offset = found.groups("")
        with suppress(ValueError):  # digits that only look like a date
            moment = datetime.fromisoformat(
                f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}:{second or '00'}{offset}"
            )
            date = date or (moment if offset else moment.replace(tzinfo=zone))
            text = text[: found.start()].rstrip("-_.@ ") + text[found.end() :]
    return text, date
