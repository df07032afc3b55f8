"""GET requests to one host and port, within a poll's limits. The only other request is in listen.py."""

import base64
import os
import re
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import httpx

from devices.capture import (
    CONNECT_TIMEOUT,
    POLL_TIMEOUT,
    SILENCE_TIMEOUT,
    PollError,
    Target,
    connection_lost,
    quote,
    silent,
    too_slow,
    unresolved,
)
from devices.netconf.framing import MESSAGE_LIMIT, MessageTooLarge
from devices.restconf import tls

MAX_REDIRECTS = 5


class Reply(NamedTuple):
    status: int
    content_type: str
    body: bytes
    location: str  # of a redirect that was not followed


class Client:
    def __init__(self, target: Target, http: httpx.Client) -> None:
        self._target = target
        self._http = http
        self._origin = httpx.URL(scheme="https", host=target.host, port=target.port)
        self._socket: socket.socket | None = None
        self._expired = False

    def get(self, url: str, accept: str) -> Reply:
        """Ask the device for the path and query of a URL, whatever host that names. Raises PollError."""
        for _ in range(MAX_REDIRECTS + 1):
            own = self._origin.copy_with(raw_path=parse_url(url).raw_path)
            reply = self._exchange(own, accept)
            if not reply.location:
                break
            url = str(own.join(parse_url(reply.location)))
            if not url.startswith(f"{self._origin}/"):
                break
        return reply

    def expire(self) -> None:
        """End the poll, from another thread. Time-outs alone never stop a device that sends a byte now and then."""
        self._expired = True
        if self._socket:
            with suppress(OSError):
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)  # beneath TLS, which the reader is using

    def _exchange(self, url: httpx.URL, accept: str) -> Reply:
        try:
            with self._http.stream("GET", url, headers={"Accept": accept}, extensions={"trace": self._trace}) as reply:
                body = _read_body(reply)
        except (httpx.TransportError, UnicodeError) as error:
            raise too_slow(POLL_TIMEOUT) if self._expired else self._explain(error) from None
        if self._expired:
            raise too_slow(POLL_TIMEOUT)
        location = reply.headers["Location"] if reply.has_redirect_location else ""
        return Reply(reply.status_code, reply.headers.get("Content-Type", ""), body, location)

    def _trace(self, event: str, info: dict[str, Any]) -> None:
        if event == "connection.start_tls.complete":
            self._socket = info["return_value"].get_extra_info("socket")
            if self._expired:
                self.expire()

    def _explain(self, error: Exception) -> PollError:
        where = f"{self._target.host} port {self._target.port}"
        cause: BaseException = error
        while not isinstance(cause, OSError) and (earlier := cause.__cause__ or cause.__context__):
            cause = earlier
        match error, cause:
            case httpx.ConnectTimeout(), _:
                return PollError(
                    f"{where} did not complete a TLS handshake within {CONNECT_TIMEOUT:g} seconds. "
                    "Check the address, the port and any firewall on the way."
                )
            case httpx.TimeoutException(), _:
                return silent(SILENCE_TIMEOUT)
            case _, ssl.SSLCertVerificationError() as failure:
                return tls.untrusted(self._target, failure)
            case _, ConnectionRefusedError():
                return PollError(f"{where} refused the connection. Check the port, and that RESTCONF is enabled.")
            case (_, socket.gaierror()) | (UnicodeError(), _):
                return unresolved(self._target.host)
            case _, ssl.SSLError(reason="TLSV13_ALERT_CERTIFICATE_REQUIRED"):
                return PollError(f"{where} demands a client certificate. Let it accept a password or a token.")
            case httpx.ConnectError(), ssl.SSLError() | ConnectionResetError():
                return PollError(
                    f"The TLS handshake with {where} failed. Check that the port speaks HTTPS, with TLS 1.2 or later."
                )
            case httpx.ConnectError(), OSError(errno=int(number)):
                return PollError(f"Could not connect to {where}: {os.strerror(number)}. Check that it is reachable.")
        return connection_lost()


@contextmanager
def connect(target: Target) -> Iterator[Client]:
    with httpx.Client(
        verify=tls.context_for(target),
        trust_env=False,  # no proxy, and no credentials from ~/.netrc
        timeout=httpx.Timeout(SILENCE_TIMEOUT, connect=CONNECT_TIMEOUT),
        # Without compression, the limit on what is received is a limit on memory too.
        headers={"Authorization": authorization(target), "Accept-Encoding": "identity"},
    ) as http:
        try:
            client = Client(target, http)
        except (httpx.InvalidURL, UnicodeError):
            raise unresolved(target.host) from None
        deadline = threading.Timer(POLL_TIMEOUT, client.expire)
        deadline.start()
        try:
            yield client
        finally:
            deadline.cancel()


def parse_url(url: str) -> httpx.URL:
    try:
        return httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        raise PollError(f"The device named an address that is no URL: {quote(url)}. See its settings.") from None


def authorization(target: Target) -> str:
    if target.username:
        return "Basic " + base64.b64encode(f"{target.username}:{target.password}".encode()).decode()
    if not re.fullmatch(r"[!-~]+", token := target.password.strip()):
        raise PollError("With no user name, the password must be a bearer token. Enter the user name, or a token.")
    return f"Bearer {token}"


def _read_body(reply: httpx.Response) -> bytes:
    announced = int(reply.headers.get("Content-Length", 0))
    body = bytearray()
    chunks = reply.iter_raw()
    while max(announced, len(body)) <= MESSAGE_LIMIT:
        if (chunk := next(chunks, None)) is None:
            return bytes(body)
        body += chunk
    raise PollError(f"The device sent too much: {MessageTooLarge(MESSAGE_LIMIT)}. Use an account that may read less.")
