"""HTTP requests to other services than devices. All go through here, so that all have the same limits.

Redirects are not followed and the environment's proxies and ~/.netrc are not used, so a secret in a request reaches
only the address that the caller gave.
"""

import ipaddress
import json
import socket
import ssl
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import httpx

from devices.capture import quote

TIMEOUT = 60.0
MAX_BYTES = 32 * 2**20
NAT64 = ipaddress.ip_network("64:ff9b::/96")  # RFC 6052 section 2.1
# Where clouds hand out a machine's credentials, other than at a link-local address.
METADATA = tuple(map(ipaddress.ip_network, ("fd00:ec2::/32", "fd20:ce::254", "100.100.100.200")))


class OutboundError(Exception):
    """No usable answer came. The message names the host, but never the path or query, which may be secret."""


class Answer(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        """The body's value, or None if it is not JSON."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None


def off_limits(address: str) -> str:
    """What makes an IP address no place for a webhook, or "". Private and loopback ones are normal here."""
    ip = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(ip, ipaddress.IPv6Address):
        ip = ipaddress.IPv4Address(ip.packed[-4:]) if ip in NAT64 else ip.ipv4_mapped or ip
    if ip.is_link_local:
        return "a link-local address"
    if any(ip in network for network in METADATA):
        return "a cloud's metadata address"
    return "not the address of one host" if ip.is_multicast or ip.is_unspecified else ""


def request(
    method: str,
    url: str,
    *,
    headers: Mapping[str, str] | None = None,
    content: bytes | None = None,
    ca_certificate: str = "",
    timeout: float = TIMEOUT,
    max_bytes: int = MAX_BYTES,
    guard: Callable[[str], str] | None = None,
) -> Answer:
    """`timeout` is for the whole exchange. Any status is an answer; raises OutboundError if there is none.

    With `max_bytes` 0 the body is left unread. `guard` says, like `off_limits`, what is wrong with an IP address.
    """
    try:
        address = httpx.URL(url)
        host = address.host
    except (httpx.InvalidURL, UnicodeError):
        raise OutboundError("The address is not a valid URL.") from None
    if address.scheme not in ("http", "https") or not host:
        raise OutboundError("The address must start with https:// or http://, and name a host.")
    verify = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    verify.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # a private CA may be an intermediate one
    if ca_certificate:
        verify.load_verify_locations(cadata=ca_certificate)
    elif address.scheme == "https":
        verify.load_default_certs()
    # Without compression, the limit on what is received is a limit on memory too.
    sent = {"User-Agent": "datastore-explorer", **(headers or {}), "Accept-Encoding": "identity"}
    deadline, body = _Deadline(timeout), bytearray()

    def check(ip: str) -> None:
        if guard and (objection := guard(ip)):
            raise OutboundError(f"{host} leads to {ip}, which is {objection}, so nothing was sent.")

    def trace(event: str, info: dict[str, Any]) -> None:
        deadline(event, info)
        if guard and event == "connection.connect_tcp.complete":  # a name may resolve differently the second time
            try:
                check(info["return_value"].get_extra_info("server_addr")[0])
            except (OutboundError, OSError):
                info["return_value"].close()
                raise

    try:
        for *_, place in socket.getaddrinfo(address.raw_host, None, type=socket.SOCK_STREAM) if guard else ():
            check(str(place[0]))
        with (
            httpx.Client(verify=verify, trust_env=False, timeout=timeout) as client,
            client.stream(method, address, headers=sent, content=content, extensions={"trace": trace}) as reply,
        ):
            for chunk in reply.iter_raw() if max_bytes else ():
                body += chunk
                if len(body) > max_bytes:
                    raise OutboundError(f"{host} sent more than {max_bytes:,} bytes.")
        if deadline.passed:  # a body with no stated length just seems to end
            raise httpx.ReadTimeout("")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, OSError) as error:
        if deadline.passed or isinstance(error, httpx.TimeoutException):
            raise OutboundError(f"{host} did not answer in full within {timeout:g} seconds.") from None
        raise OutboundError(_explain(host, error)) from None
    finally:
        deadline.cancel()
    return Answer(reply.status_code, reply.headers, bytes(body))


class _Deadline:
    """Cuts the connection. Time-outs alone never stop a server that sends a byte now and then."""

    def __init__(self, seconds: float) -> None:
        self.passed = False
        self._socket: socket.socket | None = None
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.start()

    def __call__(self, event: str, info: dict[str, Any]) -> None:
        if event == "connection.connect_tcp.complete":
            self._socket = info["return_value"].get_extra_info("socket").dup()  # TLS takes the original over
            if self.passed:
                self._cut()

    def cancel(self) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._socket:
            self._socket.close()

    def _cut(self) -> None:
        self.passed = True
        if self._socket:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)


def _explain(host: str, error: BaseException) -> str:
    while not isinstance(error, OSError) and (earlier := error.__cause__ or error.__context__):
        error = earlier
    match error:
        case ssl.SSLCertVerificationError():
            cause = quote(error.verify_message).rstrip(".")
            return f"The certificate of {host} is not trusted ({cause}), so nothing was sent. Enter its CA."
        case ssl.SSLError():
            return f"The TLS handshake with {host} failed. Check that the port speaks HTTPS."
        case socket.gaierror():
            return f"The host name {host} cannot be resolved."
        case ConnectionRefusedError():
            return f"{host} refused the connection. Check the port."
        case OSError(strerror=str(reason)):
            return f"The connection to {host} failed: {reason}."
    return f"The exchange with {host} broke off, or was not HTTP."
