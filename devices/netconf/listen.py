"""Holds a device's subscriptions over NETCONF: RFC 8640 where it has that, else RFC 5277."""

import asyncio
import itertools
from collections.abc import Awaitable, Callable
from typing import NoReturn

import asyncssh

from devices import notifications
from devices.capture import PollError, Refusal, silent
from devices.library import split_capability
from devices.netconf import messages
from devices.netconf.framing import Deframer, FramingError, frame
from devices.notifications import Heard, Plan, Ready
from devices.ssh import login
from devices.trail import Trail
from yang.uris import BASE_1_1, NETCONF_CAPABILITY

RFC_5277 = f"{NETCONF_CAPABILITY}notification:1.0"


async def listen(plan: Plan, ready: Ready, heard: Heard) -> NoReturn:
    """Report changes until the connection ends, and then raise PollError."""
    if not plan.target.host_key:
        raise PollError("The host key is not pinned yet. The next poll does that.")
    async with login.logged_in(plan.target, Trail()) as connection:
        login.keep_alive(connection)
        await _hold(connection, plan, ready, heard)


async def _hold(connection: login.Connection, plan: Plan, ready: Ready, heard: Heard) -> NoReturn:
    patience = plan.target.timeouts.connect + plan.target.timeouts.silence
    try:
        async with asyncio.timeout(patience):
            sessions, mechanism = await _subscribe(plan, lambda: _Session(heard).open(connection))
        ready(mechanism)
        readers = [asyncio.create_task(session.read_for_ever()) for session in sessions]
        try:
            await asyncio.gather(*readers)
        finally:
            for reader in readers:
                reader.cancel()
    except TimeoutError:
        raise silent(patience) from None
    except FramingError as error:
        raise PollError(f"The device broke NETCONF framing: {error}. See its log.") from None
    except (asyncssh.Error, OSError):
        raise notifications.dropped() from None
    raise notifications.dropped()


async def _subscribe(plan: Plan, open_session: Callable[[], Awaitable["_Session"]]) -> tuple[list["_Session"], str]:
    sessions = [first := await open_session()]
    pushed = [name for name in plan.pushed if await first.accepts(notifications.establish_xml(name))]
    # On-change updates name no author, so the stream is wanted beside them.
    stream = plan.dynamic and await first.accepts(notifications.establish_xml(""))
    if not stream and RFC_5277 in first.capabilities:
        try:
            if pushed:  # RFC 8640 section 3: one session cannot hold both kinds
                sessions.append(await open_session())
            stream = await sessions[-1].accepts(notifications.CREATE_SUBSCRIPTION)
        except asyncssh.ChannelOpenError:
            stream = False  # one session to a connection: the updates still come
    return sessions, notifications.mechanism(pushed, stream)


class _Session:
    def __init__(self, heard: Heard) -> None:
        self._heard = heard
        self._deframer = Deframer(notifications.NOTIFICATION_LIMIT)
        self._message_ids = itertools.count(1)

    async def open(self, connection: asyncssh.SSHClientConnection) -> "_Session":
        self._process: asyncssh.SSHClientProcess[bytes] = await connection.create_process(
            subsystem="netconf", encoding=None, stderr=asyncssh.DEVNULL
        )
        self._process.stdin.write(frame(messages.HELLO, chunked=False))
        self.capabilities = {split_capability(uri)[0] for uri in messages.parse_hello(await self._receive())}
        self._deframer.chunked = BASE_1_1 in self.capabilities
        return self

    async def accepts(self, operation: str) -> bool:
        message_id = next(self._message_ids)
        self._process.stdin.write(frame(messages.rpc(message_id, operation), self._deframer.chunked))
        try:
            while not messages.parse_reply(message := await self._receive(), message_id, needs_data=False):
                self._report(message)
        except Refusal as error:
            if error.busy:
                raise PollError(f"The device is too busy for a subscription: {error}.") from None
            return False
        return True

    async def read_for_ever(self) -> None:
        while True:
            self._report(await self._receive())

    def _report(self, message: bytes) -> None:
        if (change := notifications.read_change(message)) is not None:
            self._heard(change)

    async def _receive(self) -> bytes:
        while (message := self._deframer.next_message()) is None:
            if not (data := await self._process.stdout.read(2**16)):
                raise notifications.dropped()
            self._deframer.feed(data)
        return message
