"""The simulator's HTTPS side: one connection to a device's RESTCONF port."""

import asyncio
import base64
import hmac
from typing import cast

import h11

from devices.simulator import restconf
from devices.simulator.device import SimulatedDevice
from yang.restconf.media import RestconfError

METHODS = (b"GET", b"HEAD")
_HEADERS = {401: [("WWW-Authenticate", 'Basic realm="restconf"')], 405: [("Allow", "GET, HEAD")]}


class Connection(asyncio.Protocol):
    def __init__(self, device: SimulatedDevice, username: str, password: str, open_: set[asyncio.Transport]) -> None:
        self._device = device
        self._authorization = b"Basic " + base64.b64encode(f"{username}:{password}".encode())
        self._open = open_
        self._http = h11.Connection(h11.SERVER)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._open.add(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._open.discard(self._transport)

    def data_received(self, data: bytes) -> None:
        self._http.receive_data(data)
        try:
            while (event := self._http.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
                if isinstance(event, h11.Request):
                    self._respond(event)
                elif isinstance(event, h11.EndOfMessage):
                    self._http.start_next_cycle()
        except h11.ProtocolError:  # a malformed request, or one that asked for the connection to be closed
            self._transport.close()

    def _respond(self, request: h11.Request) -> None:
        status, media, text = self._reply(request)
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
            if request.method not in METHODS:
                raise RestconfError(405, "This device only reads over RESTCONF.")
            origin = "https://{}:{}".format(*self._transport.get_extra_info("sockname"))
            return restconf.answer(self._device.datastores, origin, request.target.decode("latin-1"), accept)
        except RestconfError as error:
            return restconf.refusal(error, accept)
