"""The NETCONF messages of a poll, built and parsed with no I/O. There is no request here that changes a device.

Requests use default namespaces, because some servers reject a prefix on an element.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from xml.sax.saxutils import escape

from lxml import etree

from devices.capture import PollError, Refusal
from devices.lenient_xml import parse_xml
from yang.apply_status import STATUS_SPELLINGS
from yang.uris import BASE_1_0, BASE_1_1, IETF, NETCONF

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

HELLO = (
    f'{_DECLARATION}<hello xmlns="{NETCONF}"><capabilities>'
    f"<capability>{BASE_1_0}</capability><capability>{BASE_1_1}</capability></capabilities></hello>"
).encode()
CLOSE_SESSION = "<close-session/>"

YANG_LIBRARY = f'<yang-library xmlns="{IETF}ietf-yang-library"/>'
MODULES_STATE = f'<modules-state xmlns="{IETF}ietf-yang-library"/>'
SCHEMA_LIST = f'<netconf-state xmlns="{IETF}ietf-netconf-monitoring"><schemas/></netconf-state>'

# In the order of RFC 8526's input statement, which gives with-defaults its own namespace by using a grouping.
_GET_DATA_PARAMETERS = {
    "config-filter": "<config-filter>true</config-filter>",
    "with-origin": "<with-origin/>",
    "with-defaults": "<with-defaults>explicit</with-defaults>",
    "with-immutability": f'<with-immutability xmlns="{IETF}ietf-immutable-annotation"/>',
}

_HELLO_START = re.compile(rb"<(?:[\w.-]+:)?hello[\s>]")
_ROOT = re.compile(rb"<(?:[\w.-]+:)?(rpc-reply|notification)(\s[^<>]*)?/?>")
_MESSAGE_ID = re.compile(rb"message-id\s*=\s*[\"']([^\"']*)")
_SET_ID = re.compile(rb"\sset-id\s*=\s*[\"'][^\"']")
_DATA_START = re.compile(rb"\s*<(?:[\w.-]+:)?data[\s/>]")


def rpc(message_id: int, operation: str) -> bytes:
    return f'{_DECLARATION}<rpc xmlns="{NETCONF}" message-id="{message_id}">{operation}</rpc>'.encode()


def get(subtree: str) -> str:
    return f'<get><filter type="subtree">{subtree}</filter></get>'


def get_config(parameters: Collection[str], status_mode: str = "") -> str:
    explicit = f'<with-defaults xmlns="{IETF}ietf-netconf-with-defaults">explicit</with-defaults>'
    options = (explicit if "with-defaults" in parameters else "") + _with_status(parameters, status_mode)
    return f"<get-config><source><running/></source>{options}</get-config>"


def get_data(datastore: str, parameters: Collection[str] = (), status_mode: str = "", subtree: str = "") -> str:
    prefix, module = ("sysds", "ietf-system-datastore") if datastore == "system" else ("ds", "ietf-datastores")
    selection = f"<subtree-filter>{subtree}</subtree-filter>" if subtree else ""
    options = "".join(xml for name, xml in _GET_DATA_PARAMETERS.items() if name in parameters)
    options += _with_status(parameters, status_mode)
    return (
        f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:{prefix}="{IETF}{module}">'
        f"<datastore>{prefix}:{datastore}</datastore>{selection}{options}</get-data>"
    )


def _with_status(parameters: Collection[str], mode: str) -> str:
    """No module defines this parameter. Its namespace is that of the examples in opstate-metadata appendix A."""
    namespace = f"{IETF}ietf-netconf-with-applied-cfg-metadata"
    return "".join(f'<{name} xmlns="{namespace}">{mode}</{name}>' for name in STATUS_SPELLINGS if name in parameters)


def get_schema(name: str, revision: str) -> str:
    version = f"<version>{escape(revision)}</version>" if revision else ""
    return (
        f'<get-schema xmlns="{IETF}ietf-netconf-monitoring">'
        f"<identifier>{escape(name)}</identifier>{version}<format>yang</format></get-schema>"
    )


def parse_hello(message: bytes) -> list[str]:
    """The capabilities in a hello, which may follow a banner."""
    start = _HELLO_START.search(message)
    if not start:
        raise PollError("The device did not begin with a NETCONF hello. Check that this is its NETCONF port.")
    uris = ("".join((node.text or "").split()) for node in parse_xml(message[start.start() :]).iter("{*}capability"))
    return [re.sub("&(amp;)+", "&", uri) for uri in uris if uri]


@dataclass(frozen=True)
class Reply:
    raw: bytes
    warnings: tuple[str, ...] = ()

    def text(self) -> str:
        """The content of <data>, in whatever namespace the device put that element."""
        return parse_xml(self.raw).findtext("{*}data") or ""


def parse_reply(message: bytes, message_id: int, needs_data: bool = True) -> Reply | None:
    """The reply to a request, or None for a notification. Raises Refusal for a refusal."""
    root = _ROOT.search(message, 0, 2**16)
    if root and root[1] == b"notification":
        return None
    answered = _MESSAGE_ID.search(root[0]) if root else None
    if not root or (answered and answered[1] != b"%d" % message_id):
        raise PollError("The device sent something other than the reply to our request. Try again, and see its log.")
    # Huawei should do this only if our hello has its exchange capability. No Refusal, since polls go on after some.
    if _SET_ID.search(root[0]):
        raise PollError(
            "The device sent only the first part of a reply, marked with a set-id, though we did not ask for parts. "
            "Huawei's <get-next> is not supported. Read the device over RESTCONF, or import files."
        )
    if _DATA_START.match(message, root.end()) and b"rpc-error" not in message:
        return Reply(message)  # a datastore can be huge, and is parsed later anyway

    reply = parse_xml(message)
    warnings = []
    for node in reply.iterfind("{*}rpc-error"):
        about = f"{_field(node, 'bad-element')} {_field(node, 'error-path')}"
        error = Refusal(_field(node, "error-tag"), _field(node, "error-message"), about)
        if _field(node, "error-severity") != "warning":
            raise error
        warnings.append(str(error))
    if needs_data and reply.find("{*}data") is None and reply.find("{*}configuration") is None:  # as Junos says it
        raise Refusal("", "the reply holds no data")
    return Reply(message, tuple(warnings))


def _field(error: etree._Element, name: str) -> str:
    return (error.findtext(f".//{{*}}{name}") or "").strip()
