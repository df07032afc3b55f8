"""The simulator's HTTPS side: one connection to a device's RESTCONF port."""

import asyncio
import base64
import hmac
import secrets
from collections.abc import Iterable
from contextlib import suppress
from typing import cast

import h11

from devices.notifications import SUBSCRIBED
from devices.simulator import netconf, restconf
from devices.simulator.device import Datastores, SimulatedDevice
from devices.simulator.subscriptions import Declined, Subscriptions, id_element
from yang.restconf.media import XML, RestconfError
from yang.uris import IETF

METHODS = (b"GET", b"HEAD")
ESTABLISH = f"{restconf.ROOT}/operations/{SUBSCRIBED}:establish-subscription".encode()
EVENTS = "text/event-stream"
BODY_LIMIT = 2**16
MAX_UNCLAIMED = 100
_HEADERS = {401: [("WWW-Authenticate", 'Basic realm="restconf"')], 405: [("Allow", "GET, HEAD")]}


class Connection(asyncio.Protocol):
    def __init__(
        self,
        device: SimulatedDevice,
        username: str,
        password: str,
        open_: set[asyncio.Transport],
        unclaimed: dict[str, Subscriptions],
    ) -> None:
        self._unclaimed = unclaimed  # by path: the port's subscriptions that no GET has started yet
        self._stream: Subscriptions | None = None
        self._body = b""
        self._device = device
        self._authorization = b"Basic " + base64.b64encode(f"{username}:{password}".encode())
        self._open = open_
        self._http = h11.Connection(h11.SERVER)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._open.add(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._open.discard(self._transport)
        self._device.watchers.discard(self._changed)

    def data_received(self, data: bytes) -> None:
        self._http.receive_data(data)
        try:
            while (event := self._http.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
                if isinstance(event, h11.Request):
                    self._request, self._body = event, b""
                elif isinstance(event, h11.Data):
                    self._body = (self._body + event.data)[:BODY_LIMIT]
                elif isinstance(event, h11.EndOfMessage):
                    self._respond(self._request)
                    if self._stream:
                        return
                    self._http.start_next_cycle()
        except h11.ProtocolError:  # a malformed request, or one that asked for the connection to be closed
            self._transport.close()

    def _respond(self, request: h11.Request) -> None:
        status, media, text = self._reply(request)
        if self._stream:
            self._transport.write(self._http.send(h11.Response(status_code=200, headers=[("Content-Type", media)])))
            self._loop = asyncio.get_running_loop()
            self._device.watchers.add(self._changed)
            self._send_events(self._stream.first_updates())
            self._notify(self._device.datastores, "")
            return
        body = text.encode()
        headers = [("Content-Type", media), ("Content-Length", str(len(body))), *_HEADERS.get(status, ())]
        content = h11.Data(b"" if request.method == b"HEAD" else body)
        for event in (h11.Response(status_code=status, headers=headers), content, h11.EndOfMessage()):
            self._transport.write(self._http.send(event) or b"")

    def _reply(self, request: h11.Request) -> restconf.Reply:
        headers = dict(request.headers)
        accept = headers.get(b"accept", b"").decode("latin-1")
        try:
            if not hmac.compare_digest(headers.get(b"authorization", b""), self._authorization):
                raise RestconfError(401, "Give the device's user name and password.")
            origin = "https://{}:{}".format(*self._transport.get_extra_info("sockname"))
            if (request.method, request.target) == (b"POST", ESTABLISH):
                return self._establish(origin, headers.get(b"content-type", b""))
            if request.method not in METHODS:
                raise RestconfError(405, "This device only reads over RESTCONF.")
            if request.method == b"GET" and self._start_stream(request.target.decode("latin-1")):
                return restconf.Reply(200, EVENTS, "")
            return restconf.answer(self._device.datastores, origin, request.target.decode("latin-1"), accept)
        except RestconfError as error:
            return restconf.refusal(error, accept)

    def _establish(self, origin: str, content_type: bytes) -> restconf.Reply:
        """RFC 8650 section 3.4."""
        if not content_type.startswith(XML.encode()):
            raise RestconfError(415, f"Send the input as {XML}.")
        subscriptions = Subscriptions(self._device)
        try:
            number = subscriptions.establish(netconf.parse(self._body))
        except (Declined, netconf.RpcError) as error:
            raise RestconfError(501 if error.tag == "operation-not-supported" else 400, str(error)) from None
        path = f"/streams/{secrets.token_hex(16)}"
        self._unclaimed[path] = subscriptions
        if len(self._unclaimed) > MAX_UNCLAIMED:
            del self._unclaimed[next(iter(self._unclaimed))]
        uri = f'<uri xmlns="{IETF}ietf-restconf-subscribed-notifications">{origin}{path}</uri>'
        return restconf.Reply(200, XML, f'<output xmlns="{IETF}{SUBSCRIBED}">{id_element(number)}{uri}</output>')

    def _start_stream(self, path: str) -> bool:
        self._stream = self._unclaimed.pop(path, None)
        if path == restconf.STREAM:
            self._stream = Subscriptions(self._device)
            self._stream.create()
        return self._stream is not None

    def _changed(self, user: str) -> None:
        with suppress(RuntimeError):  # any thread may change a device, even as the simulator stops
            self._loop.call_soon_threadsafe(self._notify, self._device.datastores, user)

    def _notify(self, now: Datastores, user: str) -> None:
        if self._stream and not self._transport.is_closing():
            self._send_events(self._stream.changed(now, user))

    def _send_events(self, messages: Iterable[bytes]) -> None:
        for message in messages:
            event = b"".join(b"data: %b\n" % line for line in message.splitlines()) + b"\n"
            self._transport.write(self._http.send(h11.Data(event)))
