"""The simulator's NETCONF operations (RFC 6241, RFC 6022, RFC 8526): bytes in, bytes out, with no I/O."""

from collections.abc import Iterator
from typing import cast
from xml.sax.saxutils import escape, quoteattr

from lxml import etree
from lxml.etree import _Element as Element

from devices.netconf.framing import Deframer, frame
from devices.notifications import NOTIFICATION, SUBSCRIBED
from devices.simulator import editing
from devices.simulator.device import Datastores, SimulatedDevice
from devices.simulator.subscriptions import Declined, Subscriptions, id_element
from yang import library
from yang.apply_status import APPLIED_MODES, STATUS_SPELLINGS
from yang.encode import xml_path
from yang.errors import ReadError
from yang.selection import DEFAULTS_MODES, ORIGINS, Pattern, Query, QueryError
from yang.trial import Reason
from yang.uris import BASE_1_0, BASE_1_1, IETF, NETCONF

NMDA = IETF + "ietf-netconf-nmda"
MONITORING = IETF + "ietf-netconf-monitoring"
REQUEST_LIMIT = 16 * 2**20

# Parameters that another module adds to an operation are in that module's namespace.
AUGMENTED = {
    f"{{{IETF}ietf-netconf-with-defaults}}with-defaults",
    f"{{{IETF}ietf-immutable-annotation}}with-immutability",
    *(f"{{{IETF}ietf-netconf-with-applied-cfg-metadata}}{name}" for name in STATUS_SPELLINGS),
}

Parameters = dict[str, list[Element]]


class RpcError(Exception):
    """An <rpc-error> (RFC 6241 appendix A). Keyword arguments become its <error-info>."""

    def __init__(self, tag: str, message: str, layer: str = "protocol", **info: str) -> None:
        super().__init__(message)
        self.tag, self.layer, self.info = tag, layer, info

    def to_xml(self, error_path: str = "") -> bytes:
        details = {name.replace("_", "-"): escape(value) for name, value in self.info.items()}
        info = "".join(f"<{name}>{value}</{name}>" for name, value in details.items())
        return (
            f"<rpc-error><error-type>{self.layer}</error-type><error-tag>{self.tag}</error-tag>"
            f"<error-severity>error</error-severity>{error_path}"
            f'<error-message xml:lang="en">{escape(str(self))}</error-message>'
            f"{info and f'<error-info>{info}</error-info>'}</rpc-error>"
        ).encode()


class Session:
    def __init__(self, device: SimulatedDevice, session_id: int, may_write: bool = True, user: str = "") -> None:
        self.user = user
        self.subscriptions = Subscriptions(device)
        self.device = device
        self.may_write = may_write
        self.session_id = session_id
        self.closed = False
        self._greeted = False
        self._deframer = Deframer(limit=REQUEST_LIMIT)

    def hello(self) -> bytes:
        offered = "".join(f"<capability>{escape(uri)}</capability>" for uri in self.device.datastores.capabilities)
        content = f"<capabilities>{offered}</capabilities><session-id>{self.session_id}</session-id>"
        return frame(f'<hello xmlns="{NETCONF}">{content}</hello>'.encode(), chunked=False)

    def receive(self, data: bytes) -> Iterator[bytes]:
        """The framed replies to the requests that `data` completes."""
        self._deframer.feed(data)
        while not self.closed and (message := self._deframer.next_message()) is not None:
            if self._greeted:
                yield frame(self._reply(message), self._deframer.chunked)
                yield from (frame(update, self._deframer.chunked) for update in self.subscriptions.first_updates())
            else:
                self._greet(message)

    def notifications(self, now: Datastores, user: str) -> list[bytes]:
        return [frame(message, self._deframer.chunked) for message in self.subscriptions.changed(now, user)]

    def _greet(self, message: bytes) -> None:
        """RFC 6241 section 8.1: end the session if the hello has a session id, or no version in common."""
        self._greeted = True
        try:
            hello = parse(message)
        except RpcError:
            self.closed = True
            return
        offered = {_text(capability) for capability in hello.iterfind(f"{{{NETCONF}}}capabilities/*")}
        self._deframer.chunked = BASE_1_1 in offered
        self.closed = (
            hello.tag != f"{{{NETCONF}}}hello"
            or hello.find(f"{{{NETCONF}}}session-id") is not None
            or offered.isdisjoint({BASE_1_0, BASE_1_1})
        )

    def _reply(self, message: bytes) -> bytes:
        envelope = etree.Element(f"{{{NETCONF}}}rpc-reply", nsmap={None: NETCONF})  # type: ignore[dict-item]
        try:
            rpc = parse(message)
            envelope.attrib.update(dict(rpc.items()))  # RFC 6241 section 4.2: all attributes are echoed.
            content = self._perform(_operation(rpc))
        except (QueryError, ReadError) as error:
            content = RpcError("invalid-value", str(error)).to_xml()
        except Declined as error:
            content = RpcError(error.tag, str(error), "application").to_xml()
        except RpcError as error:
            if error.tag == "malformed-message" and not self._deframer.chunked:
                error.tag = "operation-failed"  # RFC 6241 appendix A: that tag is never sent to 1.0 clients.
            content = error.to_xml()
        return b"%b>%b</rpc-reply>" % (etree.tostring(envelope).removesuffix(b"/>"), content)

    def _perform(self, operation: Element) -> bytes:
        datastores = self.device.datastores
        name = etree.QName(operation)
        if name.text == f"{{{NETCONF}}}close-session":
            self.closed = True
            return b"<ok/>"
        if name.text == f"{{{NETCONF}}}get":
            return _data(NETCONF, datastores.xml(_get(operation, datastores)))
        if name.text == f"{{{NETCONF}}}get-config":
            return _data(NETCONF, datastores.xml(_get_config(operation, datastores)))
        if name.text == f"{{{NMDA}}}get-data" and datastores.support != "netconf":
            return _data(NMDA, datastores.xml(_get_data(operation, datastores)))
        if name.text == f"{{{MONITORING}}}get-schema":
            return _data(MONITORING, escape(_get_schema(operation, datastores), {"\r": "&#13;"}).encode())
        if name.text == f"{{{NETCONF}}}edit-config":
            given = _parameters(operation, "target", "default-operation", "error-option", "config")
            _choice(given, "error-option", "stop-on-error", "rollback-on-error")
            if len(_required(given, "target")) != 1:
                raise RpcError("invalid-value", "The target must be <running>.", bad_element="target")
            return self._edit(operation, given)
        if name.text == f"{{{NMDA}}}edit-data" and datastores.support != "netconf":
            given = _parameters(operation, "datastore", "default-operation", "config")
            _required(given, "datastore")
            return self._edit(operation, given)
        if name.text == f"{{{NOTIFICATION}}}create-subscription":
            self.subscriptions.create(operation)
            return b"<ok/>"
        if name.text == f"{{{IETF}{SUBSCRIBED}}}establish-subscription":
            return id_element(self.subscriptions.establish(operation)).encode()
        if name.text == f"{{{IETF}{SUBSCRIBED}}}delete-subscription":
            self.subscriptions.delete(operation)
            return b"<ok/>"
        raise RpcError("operation-not-supported", f"This device does not support <{name.localname}>.")

    def _edit(self, operation: Element, given: Parameters) -> bytes:
        _required(given, "config")
        reasons = editing.edit(self.device, etree.tostring(operation, with_tail=False), self.may_write, self.user)
        return b"".join(_refusal(reason, self.device.datastores) for reason in reasons) or b"<ok/>"


def _refusal(reason: Reason, datastores: Datastores) -> bytes:
    path = xml_path(reason.path) or "/"
    used = (module for name, module in datastores.schema.modules.items() if f"{name}:" in path)
    prefixes = "".join(f" xmlns:{module.name}={quoteattr(module.namespace)}" for module in used)
    error = RpcError(reason.error_tag, reason.message, "application")
    return error.to_xml(f"<error-path{prefixes}>{escape(path)}</error-path>")


def _get(operation: Element, datastores: Datastores) -> Query:
    given = _parameters(operation, "filter", "with-defaults", *_status_parameters(datastores))
    return Query(None, _filter(given, datastores), defaults=_defaults(given), applied=_applied(given))


def _get_config(operation: Element, datastores: Datastores) -> Query:
    given = _parameters(operation, "source", "filter", "with-defaults", *_status_parameters(datastores))
    if [etree.QName(source).localname for source in _required(given, "source")] != ["running"]:
        raise RpcError("invalid-value", "The source must be <running>.", bad_element="source")
    return Query("running", _filter(given, datastores), defaults=_defaults(given), applied=_applied(given))


def _get_data(operation: Element, datastores: Datastores) -> Query:
    known = ["datastore", "subtree-filter", "config-filter", "origin-filter", "negated-origin-filter", "max-depth"]
    known += ["with-origin", "with-defaults", *(["with-immutability"] if datastores.support == "drafts" else [])]
    given = _parameters(operation, *known, *_status_parameters(datastores))
    if "origin-filter" in given and "negated-origin-filter" in given:
        # RFC 7950 section 8.3.1: two cases of one choice.
        raise RpcError("bad-element", "Give one kind of origin filter.", bad_element="negated-origin-filter")
    identities = {identity: name for name, identity in library.DATASTORES.items()}
    datastore = _required(given, "datastore")
    if (name := identities.get(_qualified(datastore, datastores))) is None:
        raise RpcError("invalid-value", f"This device has no datastore {_text(datastore)}.", bad_element="datastore")
    return Query(
        name,
        subtree=_patterns(given["subtree-filter"][0], datastores) if "subtree-filter" in given else None,
        config={"": None, "true": True, "false": False}[_choice(given, "config-filter", "true", "false")],
        origins=_origins(given, datastores),
        depth=_depth(given),
        defaults=_defaults(given),
        with_origin="with-origin" in given,
        with_immutability="with-immutability" in given,
        applied=_applied(given),
    )


def _get_schema(operation: Element, datastores: Datastores) -> str:
    given = _parameters(operation, "identifier", "version", "format")
    name = _text(_required(given, "identifier"))
    found = [source for source in datastores.module_set.sources if source.name == name]
    if "version" in given:
        found = [source for source in found if source.revision == _text(given["version"][0])]
    if not found or ("format" in given and _text(given["format"][0]).rpartition(":")[2] != "yang"):
        raise RpcError("invalid-value", f"This device has no schema {name} in that version and format.")
    if len(found) > 1:
        raise RpcError("operation-failed", f"This device has several versions of {name}: ask for one.")
    return found[0].text


def parse(message: bytes) -> Element:
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(message.strip(), parser)
    except etree.XMLSyntaxError as error:
        raise RpcError("malformed-message", f"The request is not well-formed XML: {error}", "rpc") from error
    if root.getroottree().docinfo.internalDTD is not None:
        raise RpcError("malformed-message", "A request must not have a document type declaration.", "rpc")
    return root


def _operation(rpc: Element) -> Element:
    if rpc.tag != f"{{{NETCONF}}}rpc" or len(rpc) != 1:
        raise RpcError("malformed-message", "Expected an <rpc> with one operation.", "rpc")
    if rpc.get("message-id") is None:
        raise RpcError(
            "missing-attribute", "The <rpc> has no message-id.", "rpc", bad_attribute="message-id", bad_element="rpc"
        )
    return rpc[0]


def _parameters(operation: Element, *known: str) -> Parameters:
    given: Parameters = {}
    for element in operation:
        name = etree.QName(element)
        # ncclient sends some parameters without a namespace.
        placed = name.namespace in (etree.QName(operation).namespace, None) or name.text in AUGMENTED
        if name.localname not in known or not placed:
            raise RpcError("unknown-element", f"Unknown parameter {name.text}.", bad_element=name.localname)
        given.setdefault(name.localname, []).append(element)
    return given


def _required(given: Parameters, name: str) -> Element:
    if name not in given:
        raise RpcError("missing-element", f"The parameter <{name}> is required.", bad_element=name)
    return given[name][0]


def _choice(given: Parameters, name: str, *allowed: str) -> str:
    if name not in given:
        return ""
    if (value := _text(given[name][0])) not in allowed:
        raise RpcError("invalid-value", f"<{name}> must be one of {', '.join(allowed)}.", bad_element=name)
    return value


def _defaults(given: Parameters) -> str:
    return _choice(given, "with-defaults", *DEFAULTS_MODES)


def _status_parameters(datastores: Datastores) -> tuple[str, ...]:
    return STATUS_SPELLINGS if datastores.support == "drafts" else ()


def _applied(given: Parameters) -> str:
    name = next((name for name in STATUS_SPELLINGS if name in given), "")
    if name and not _text(given[name][0]):
        return APPLIED_MODES[0]  # the default: opstate-metadata section 2.1.1
    return _choice(given, name, *APPLIED_MODES)


def _depth(given: Parameters) -> int | None:
    value = _text(given["max-depth"][0]) if "max-depth" in given else "unbounded"
    if value == "unbounded":
        return None
    if not (value.isdecimal() and len(value) <= 5 and 1 <= int(value) <= 65535):
        raise RpcError("invalid-value", "<max-depth> must be 1 to 65535, or unbounded.", bad_element="max-depth")
    return int(value)


def _origins(given: Parameters, datastores: Datastores) -> frozenset[str] | None:
    """The origins that pass the filter, whichever way round it is put."""
    name = "origin-filter" if "origin-filter" in given else "negated-origin-filter"
    if name not in given:
        return None
    listed = frozenset(_qualified(element, datastores).removeprefix("ietf-origin:") for element in given[name])
    if not listed <= ORIGINS:
        raise RpcError("invalid-value", f"<{name}> must be an identity of ietf-origin.", bad_element=name)
    return listed if name == "origin-filter" else ORIGINS - listed


def _filter(given: Parameters, datastores: Datastores) -> tuple[Pattern, ...] | None:
    if "filter" not in given:
        return None
    element = given["filter"][0]
    if element.get("type", element.get(f"{{{NETCONF}}}type", "subtree")) != "subtree":
        raise RpcError("bad-attribute", "Only subtree filters work here.", bad_attribute="type", bad_element="filter")
    return _patterns(element, datastores)


def _patterns(parent: Element, datastores: Datastores) -> tuple[Pattern, ...]:
    patterns = []
    for element in parent:
        name = etree.QName(element)
        content = {_text(element), _qualified(element, datastores)} if _text(element) and not len(element) else ()
        namespace = None if name.namespace == NETCONF else name.namespace  # Inherited from <rpc>, so none was meant.
        patterns.append(Pattern(namespace, name.localname, frozenset(content), _patterns(element, datastores)))
    return tuple(patterns)


def _qualified(element: Element, datastores: Datastores) -> str:
    """An element's text as an identity, module:name, if its prefix stands for a module of the device."""
    prefix, _, name = _text(element).rpartition(":")
    module = datastores.schema.by_namespace.get(cast(str, element.nsmap.get(prefix or None)))
    return f"{module}:{name}" if module else _text(element)


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _data(namespace: str, content: bytes) -> bytes:
    return b'<data xmlns="%b">%b</data>' % (namespace.encode(), content)
