"""Holds a device's subscriptions over RESTCONF: RFC 8650, and the NETCONF event stream of RFC 8040 section 6."""

import asyncio
import re
import socket
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from typing import NoReturn

import httpx

from devices import notifications
from devices.capture import PollError, Target, silent
from devices.notifications import NOTIFICATION_LIMIT, Heard, NotOffered, Plan, Ready, children, members, text
from devices.restconf import https, tls
from devices.restconf.messages import HttpRefusal
from devices.restconf.session import Session
from devices.ssh.tunnel import tunnel
from devices.trail import Trail

STREAMS = "data/ietf-restconf-monitoring:restconf-state/streams"
ESTABLISH = f"operations/{notifications.SUBSCRIBED}:establish-subscription"
_LINE_END = re.compile(rb"\r\n|\n|\r(?!\Z)")
# A quiet stream sends nothing, so only TCP can tell that the device is gone.
_KEEPALIVE = [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)] + [
    (socket.IPPROTO_TCP, getattr(socket, name), value)
    for name, value in (("TCP_KEEPIDLE", 30), ("TCP_KEEPINTVL", 30), ("TCP_KEEPCNT", 3))
    if hasattr(socket, name)
]


async def listen(plan: Plan, ready: Ready, heard: Heard) -> NoReturn:
    """Report changes until a stream ends, and then raise PollError."""
    async with tunnel(plan.target, Trail()) as through:
        await _hold(plan, through, ready, heard)


async def _hold(plan: Plan, through: str | None, ready: Ready, heard: Heard) -> NoReturn:
    timeouts = plan.target.timeouts
    root, location = await asyncio.to_thread(_discover, plan.target, through)
    context = await asyncio.to_thread(tls.context_for, plan.target)
    http = httpx.AsyncClient(
        transport=httpx.AsyncHTTPTransport(verify=context, uds=through, socket_options=None if through else _KEEPALIVE),
        trust_env=False,
        timeout=httpx.Timeout(None, connect=timeouts.connect),
        headers={"Authorization": https.authorization(plan.target), "Accept-Encoding": "identity"},
    )
    try:
        async with http, AsyncExitStack() as stack:
            streams = _Streams(http, plan.target, root, stack)
            async with asyncio.timeout(timeouts.silence):
                pushed = [name for name in plan.pushed if await streams.establish(name)]
                stream = await streams.open(location) or (plan.dynamic and await streams.establish(""))
            ready(notifications.mechanism(pushed, stream))
            readers = [asyncio.create_task(_read(reply, heard)) for reply in streams.replies]
            try:
                await asyncio.gather(*readers)
            finally:
                for reader in readers:
                    reader.cancel()
                await asyncio.gather(*readers, return_exceptions=True)
    except TimeoutError:
        raise silent(timeouts.silence) from None
    except (httpx.TransportError, OSError):
        raise notifications.dropped() from None
    raise notifications.dropped()


def _discover(target: Target, through: str | None) -> tuple[str, str]:
    """The root, and the address of the NETCONF stream if the device lists one."""
    with https.connect(target, Trail(), through) as client:
        session = Session(client, target)
        try:
            listing = session.data(STREAMS)
        except HttpRefusal as error:
            _unless_passing(error)
            return session.root, ""
    named = (stream for stream in members(listing, "streams", "stream") if text(stream, "name") == "NETCONF")
    return session.root, next((text(way, "location") for stream in named for way in children(stream, "access")), "")


def _unless_passing(error: HttpRefusal) -> None:
    if error.status == 401:  # the same credentials have just read the list of streams
        raise NotOffered("The device accepts the login for data, but not for notifications.")
    if error.busy or (error.status >= 500 and not error.unsupported):
        raise PollError(f"The device could not start a subscription: {error}.")


class _Streams:
    def __init__(self, http: httpx.AsyncClient, target: Target, root: str, stack: AsyncExitStack) -> None:
        self._http, self._root, self._stack = http, root, stack
        self._origin = httpx.URL(scheme="https", host=target.host, port=target.port)
        self.replies: list[httpx.Response] = []

    async def establish(self, datastore: str) -> bool:
        url = self._own(f"{self._root}/{ESTABLISH}")
        for encoding, request in (
            ("xml", notifications.establish_xml(datastore, "input")),
            ("json", notifications.establish_json(datastore)),
        ):
            headers = dict.fromkeys(("Content-Type", "Accept"), f"application/yang-data+{encoding}")
            async with self._http.stream("POST", url, content=request, headers=headers) as reply:
                body = bytearray()
                async for chunk in reply.aiter_raw():
                    body += chunk
                    _check_size(len(body))
            if reply.status_code not in (406, 415):
                break
        if reply.status_code != 200:
            _unless_passing(HttpRefusal(reply.status_code, bytes(body)))
            return False
        return await self.open(next((text(output, "uri") for output in members(bytes(body), "output")), ""))

    async def open(self, location: str) -> bool:
        if not location:
            return False
        request = self._http.stream("GET", self._own(location), headers={"Accept": "text/event-stream"})
        reply = await self._stack.enter_async_context(request)
        if reply.status_code != 200 or "text/event-stream" not in reply.headers.get("Content-Type", ""):
            await reply.aclose()
            _unless_passing(HttpRefusal(reply.status_code))
            return False
        self.replies.append(reply)
        return True

    def _own(self, location: str) -> httpx.URL:
        """Only the path and query are taken, so the credentials never go to another host."""
        url = https.parse_url(f"{self._root}/").join(https.parse_url(location))
        return self._origin.copy_with(raw_path=url.raw_path)


async def _read(reply: httpx.Response, heard: Heard) -> None:
    async for message in events(reply.aiter_raw()):
        if (change := notifications.read_change(message)) is not None:
            heard(change)
    raise notifications.dropped()


async def events(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """The data of each server-sent event."""
    rest, data = bytearray(), bytearray()
    async for chunk in chunks:
        searched, start = max(0, len(rest) - 1), 0
        rest += chunk
        for end, after in [match.span() for match in _LINE_END.finditer(rest, searched)]:
            line, start = rest[start:end], after
            if line.startswith(b"data:"):
                data += line[5:].removeprefix(b" ") + b"\n"
            elif not line:
                if data.strip():
                    yield bytes(data)
                data.clear()
        del rest[:start]
        _check_size(len(rest) + len(data))


def _check_size(size: int) -> None:
    if size > NOTIFICATION_LIMIT:
        raise PollError(f"The device sent a message of more than {NOTIFICATION_LIMIT // 2**20} MB.")
