"""The extra reads that give a stand-in for <system>: Junos's built-in group, and <factory-default> (RFC 8808)."""

from collections.abc import Callable

from devices.capture import Capture, PollError, Refusal
from devices.library import Library
from devices.read_plan import Read
from yang.substitutes import AUTOMATIC, FACTORY, JUNOS
from yang.uris import IETF

_JUNOS_CAPABILITY = "http://xml.juniper.net/netconf/junos/"
# Without `database`, Junos answers with the candidate.
_JUNOS_GROUP = (
    '<get-configuration database="committed">'
    f"<configuration><groups><name>{JUNOS}</name></groups></configuration></get-configuration>"
)
_JUNOS_INTENDED = '<get-configuration database="committed" inherit="defaults" groups="groups"/>'
_GET_FACTORY = (
    f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:fd="{IETF}ietf-factory-default">'
    f"<datastore>fd:{FACTORY}</datastore></get-data>"
)
_FACTORY_PATH = f"ds/ietf-factory-default:{FACTORY}"

Request = Callable[[str], bytes]  # takes a NETCONF operation or a RESTCONF path, and raises Refusal


def followed_by(
    read_datastores: Callable[[Capture], list[Read]], read_stand_ins: Callable[[Capture], None]
) -> Callable[[Capture], list[Read]]:
    """Both as one reading, so that a commit between them has both read again."""

    def read(capture: Capture) -> list[Read]:
        reads = read_datastores(capture)
        read_stand_ins(capture)
        return reads

    return read


def over_netconf(library: Library, setting: str, request: Request, capture: Capture) -> None:
    """Add to a capture of the datastores what the device's setting calls for."""
    is_junos = any(uri.startswith(_JUNOS_CAPABILITY) for uri in capture.capabilities)
    if _wanted(capture, setting, JUNOS, is_junos) and _read(capture, JUNOS, request, _JUNOS_GROUP, "get-configuration"):
        if JUNOS.encode() not in capture.replies[JUNOS]:
            del capture.replies[JUNOS], capture.sources[JUNOS]
            capture.warnings.append(f"The device did not show its group {JUNOS}. The account may not be allowed to.")
        elif "intended" not in capture.replies:
            _read(capture, "intended", request, _JUNOS_INTENDED, "get-configuration, inherit=defaults")
    if _wanted(capture, setting, FACTORY, _has_factory_default(library)):
        _read(capture, FACTORY, request, _GET_FACTORY, "get-data")


def over_restconf(library: Library, setting: str, request: Request, capture: Capture) -> None:
    if _wanted(capture, setting, FACTORY, _has_factory_default(library)):
        _read(capture, FACTORY, request, _FACTORY_PATH, f"GET /{_FACTORY_PATH}")


def _has_factory_default(library: Library) -> bool:
    if library.datastores:
        return FACTORY in library.datastores
    return library.supports("ietf-factory-default", "factory-default-datastore")


def _wanted(capture: Capture, setting: str, source: str, offered: bool) -> bool:
    if setting != AUTOMATIC:
        return setting == source
    has_origins = b"ietf-origin" in capture.replies.get("operational", b"")
    return offered and not (has_origins or capture.replies.keys() & {"system", JUNOS})


def _read(capture: Capture, name: str, request: Request, what: str, how: str) -> bool:
    """A refusal costs only the stand-in. A passing one fails the poll, or the device would look changed."""
    try:
        capture.replies[name] = request(what)
    except Refusal as error:
        if error.busy:
            raise PollError(f"The device is too busy to give {name}: {error}. Try again later.") from None
        capture.warnings.append(f"The device refused to give {name}: {error}.")
        return False
    capture.sources[name] = how
    return True
