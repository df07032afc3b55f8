"""A blocking byte stream to a device's NETCONF subsystem (RFC 6242), within a poll's time-outs."""

import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import asyncssh

from devices.capture import PollError, Target, connection_lost, silent, too_slow
from devices.ssh import login
from devices.ssh.loop import Loop, background_loop
from devices.timeouts import Timeouts
from devices.trail import Trail

T = TypeVar("T")


class Channel:
    _process: asyncssh.SSHClientProcess[bytes]

    def __init__(self, loop: Loop, timeouts: Timeouts) -> None:
        self._loop, self._timeouts = loop, timeouts
        self._deadline = time.monotonic() + timeouts.poll
        self._unsent = b""

    def send(self, data: bytes) -> None:
        """It leaves with the next `receive`, which saves a turn of the other thread."""
        self._unsent += data

    def receive(self, timeout: float | None = None) -> bytes:
        """The next bytes that the device sends, at least one."""
        data = self._transfer(self._exchange(), timeout or self._timeouts.silence)
        if not data:
            raise connection_lost()
        if time.monotonic() > self._deadline:  # a device that never stops sending never makes a read wait
            raise too_slow(self._timeouts.poll)
        return data

    def open(self, target: Target, pin: Callable[[str], None], trail: Trail) -> None:
        try:
            connection = self._loop.enter(login.logged_in(target, trail), self._timeouts.poll)
        except TimeoutError:
            raise too_slow(self._timeouts.poll) from None
        finally:
            if trail.host_key and not target.host_key:  # also if the login was then refused
                pin(trail.host_key)
        trail.begin("Starting NETCONF")
        self._transfer(self._start_netconf(connection), self._timeouts.connect)

    async def _exchange(self) -> bytes:
        if self._unsent:
            unsent, self._unsent = self._unsent, b""
            self._process.stdin.write(unsent)
        return await self._process.stdout.read(2**20)

    async def _start_netconf(self, connection: login.Connection) -> None:
        try:
            self._process = await connection.create_process(subsystem="netconf", encoding=None, stderr=asyncssh.DEVNULL)
        except asyncssh.ChannelOpenError:
            raise PollError(
                "The login worked, but the device would not start NETCONF. Check that NETCONF is enabled on this "
                "port (usually 830), that the account may use it, and that a session is free."
            ) from None

    def _transfer(self, step: Coroutine[Any, Any, T], timeout: float) -> T:
        time_left = self._deadline - time.monotonic()
        try:
            return self._loop.run(step, min(timeout, time_left))
        except TimeoutError:
            raise too_slow(self._timeouts.poll) if time_left < timeout else silent(timeout) from None
        except (asyncssh.Error, OSError):
            raise connection_lost() from None


@contextmanager
def connect(target: Target, pin: Callable[[str], None], trail: Trail) -> Iterator[Channel]:
    """Log in and start NETCONF. `pin` gets the host key if the target has none yet."""
    with background_loop() as loop:
        channel = Channel(loop, target.timeouts)
        channel.open(target, pin, trail)
        yield channel
