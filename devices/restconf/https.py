"""GET requests to one host and port, within a poll's limits. The only other request is in listen.py."""

import base64
import os
import re
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import httpx

from devices.capture import PollError, Target, connection_lost, quote, silent, too_slow, unresolved
from devices.restconf import tls
from devices.restconf.body import read_body
from devices.ssh.loop import background_loop
from devices.ssh.tunnel import tunnel
from devices.trail import Trail

MAX_REDIRECTS = 5


class Reply(NamedTuple):
    status: int
    content_type: str
    body: bytes
    location: str  # of a redirect that was not followed


class Client:
    def __init__(self, target: Target, http: httpx.Client, trail: Trail, through: str | None) -> None:
        self._target, self._trail, self._through = target, trail, through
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
                announced = reply.headers.get("Content-Length", "")
                size = int(announced) if announced.isdecimal() else 0
                body = read_body(reply.iter_raw(), reply.headers.get("Content-Encoding", ""), size)
        except (httpx.TransportError, UnicodeError) as error:
            raise too_slow(self._target.timeouts.poll) if self._expired else self._explain(error) from None
        if self._expired:
            raise too_slow(self._target.timeouts.poll)
        location = reply.headers["Location"] if reply.has_redirect_location else ""
        return Reply(reply.status_code, reply.headers.get("Content-Type", ""), body, location)

    def _trace(self, event: str, info: dict[str, Any]) -> None:
        first = self._socket is None  # a device may close the connection after every reply
        if event == "connection.start_tls.started" and first:
            self._trail.note(f"{self._target.host} port {self._target.port}")
            self._trail.begin("Checking the certificate")
        elif event == "connection.start_tls.complete":
            self._socket = connection = info["return_value"].get_extra_info("socket")
            if first:
                self._trail.note(tls.describe(self._target, connection))
                self._trail.begin("Logging in to the device")
            if self._expired:
                self.expire()

    def _explain(self, error: Exception) -> PollError:
        where = f"{self._target.host} port {self._target.port}"
        cause: BaseException = error
        while not isinstance(cause, OSError) and (earlier := cause.__cause__ or cause.__context__):
            cause = earlier
        match error, cause:
            case httpx.ConnectTimeout(), _ if self._target.timeouts.poll < self._target.timeouts.connect:
                return too_slow(self._target.timeouts.poll)  # whether or not the deadline's thread has run yet
            case httpx.ConnectTimeout(), _:
                return PollError(
                    f"{where} did not complete a TLS handshake within {self._target.timeouts.connect:g} seconds. "
                    "Check the address, the port and any firewall on the way."
                )
            case httpx.TimeoutException(), _:
                return silent(self._target.timeouts.silence)
            case _, ssl.SSLCertVerificationError() as failure:
                return tls.untrusted(self._target, failure, self._through)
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
def connect(target: Target, trail: Trail, through: str | None = None) -> Iterator[Client]:
    """`through` is the socket of a tunnel that is open already."""
    timeouts, began = target.timeouts, time.monotonic()
    headers = {"Authorization": authorization(target), "Accept-Encoding": "gzip"}
    with ExitStack() as stack:
        if target.jump and not through:
            try:
                through = stack.enter_context(background_loop()).enter(tunnel(target, trail), timeouts.poll)
            except TimeoutError:
                raise too_slow(timeouts.poll) from None
        trail.begin("Connecting to the device")
        http = httpx.Client(
            transport=httpx.HTTPTransport(verify=tls.context_for(target), uds=through),
            trust_env=False,  # no proxy, and no credentials from ~/.netrc
            timeout=httpx.Timeout(timeouts.silence, connect=min(timeouts.connect, timeouts.poll)),
            headers=headers,
        )
        try:
            client = Client(target, stack.enter_context(http), trail, through)
        except (httpx.InvalidURL, UnicodeError):
            raise unresolved(target.host) from None
        deadline = threading.Timer(began + timeouts.poll - time.monotonic(), client.expire)
        deadline.start()
        stack.callback(deadline.cancel)
        yield client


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
