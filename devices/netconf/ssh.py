"""A blocking byte stream to a device's NETCONF subsystem (RFC 6242), with a pinned host key and time-outs."""

import asyncio
import os
import socket
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import asyncssh
from asyncssh.public_key import get_default_public_key_algs

from devices.capture import (
    CONNECT_TIMEOUT,
    POLL_TIMEOUT,
    SILENCE_TIMEOUT,
    HostKeyChanged,
    LoginRefused,
    PollError,
    Target,
    connection_lost,
    quote,
    silent,
    too_slow,
    unresolved,
)

T = TypeVar("T")


class Channel:
    """asyncssh runs on a loop in another thread, so the caller is free to use the Django ORM between calls."""

    _process: asyncssh.SSHClientProcess[bytes]

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._deadline = time.monotonic() + POLL_TIMEOUT
        self._connection: asyncssh.SSHClientConnection | None = None

    def send(self, data: bytes) -> None:
        async def write() -> None:
            self._process.stdin.write(data)

        self._transfer(write(), SILENCE_TIMEOUT)

    def receive(self, timeout: float | None = None) -> bytes:
        """The next bytes that the device sends, at least one."""
        data = self._transfer(self._process.stdout.read(2**20), timeout or SILENCE_TIMEOUT)
        if not data:
            raise connection_lost()
        if time.monotonic() > self._deadline:  # a device that never stops sending never makes a read wait
            raise too_slow(POLL_TIMEOUT)
        return data

    def open(self, target: Target, pin: Callable[[str], None]) -> None:
        check = _HostKeyCheck(target.host_key)
        refused = False
        try:
            self._run(self._log_in(target, check), CONNECT_TIMEOUT)
        except asyncssh.PermissionDenied:
            refused = True
        except (asyncssh.Error, OSError, ValueError) as error:
            raise check.mismatch() or _cannot_connect(target, error) from None
        # Only a finished key exchange proves that the device holds the key. A refused login comes after it.
        if check.offered and not target.host_key:
            pin(_public_line(check.offered))
        if refused:
            raise _refused(target)
        self._transfer(self._start_netconf(), CONNECT_TIMEOUT)

    def close(self) -> None:
        self._run(self._disconnect(), None)

    async def _log_in(self, target: Target, check: "_HostKeyCheck") -> None:
        self._connection = await _connect(target, check)

    async def _start_netconf(self) -> None:
        assert self._connection
        try:
            self._process = await self._connection.create_process(
                subsystem="netconf", encoding=None, stderr=asyncssh.DEVNULL
            )
        except asyncssh.ChannelOpenError:
            raise PollError(
                "The login worked, but the device would not start NETCONF. Check that NETCONF is enabled on this "
                "port (usually 830), that the account may use it, and that a session is free."
            ) from None

    async def _disconnect(self) -> None:
        if self._connection:
            self._connection.abort()
        unfinished = asyncio.all_tasks() - {asyncio.current_task()}
        for task in unfinished:
            task.cancel()
        await asyncio.gather(*unfinished, return_exceptions=True)

    def _transfer(self, step: Coroutine[Any, Any, T], timeout: float) -> T:
        time_left = self._deadline - time.monotonic()
        try:
            return self._run(step, min(timeout, time_left))
        except TimeoutError:
            if time_left < timeout:
                raise too_slow(POLL_TIMEOUT) from None
            raise silent(timeout) from None
        except (asyncssh.Error, OSError):
            raise connection_lost() from None

    def _run(self, step: Coroutine[Any, Any, T], timeout: float | None) -> T:
        async def limited() -> T:
            async with asyncio.timeout(timeout):
                return await step

        return asyncio.run_coroutine_threadsafe(limited(), self._loop).result()


@contextmanager
def connect(target: Target, pin: Callable[[str], None]) -> Iterator[Channel]:
    """Log in and start NETCONF. `pin` gets the host key if the target has none yet."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="ssh", daemon=True)
    thread.start()
    channel = Channel(loop)
    try:
        channel.open(target, pin)
        yield channel
    finally:
        channel.close()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def log_in_pinned(target: Target) -> asyncssh.SSHClientConnection:
    """A connection on the caller's own loop that may stay quiet for long. A poll must have pinned the host key."""
    if not target.host_key:
        raise PollError("The host key is not pinned yet. The next poll does that.")
    check = _HostKeyCheck(target.host_key)
    try:
        async with asyncio.timeout(CONNECT_TIMEOUT):
            connection = await _connect(target, check)
    except asyncssh.PermissionDenied:
        raise _refused(target) from None
    except (asyncssh.Error, OSError, ValueError) as error:
        raise check.mismatch() or _cannot_connect(target, error) from None
    connection.set_keepalive(interval=30, count_max=3)
    return connection


async def _connect(target: Target, check: "_HostKeyCheck") -> asyncssh.SSHClientConnection:
    return await asyncssh.connect(
        target.host,
        target.port,
        username=target.username,
        password=target.password or None,
        client_keys=[_private_key(target.private_key)] if target.private_key else None,
        client_factory=lambda: check,
        server_host_key_algs=check.algorithms(),
        # Nothing of the local user's may be used. With no known hosts, every key goes to the check.
        known_hosts=([], [], []),
        config=None,
        agent_path=None,
        gss_host=None,
        x509_trusted_certs=None,
    )


def _refused(target: Target) -> LoginRefused:
    return LoginRefused(
        f"The device refused the login of {target.username!r}. Check the user name and the password or key."
    )


class _HostKeyCheck(asyncssh.SSHClient):
    """Runs during key exchange, so a wrong key ends the connection before any credential is sent."""

    def __init__(self, pinned: str) -> None:
        self.offered: asyncssh.SSHKey | None = None
        try:
            self._pinned = asyncssh.import_public_key(pinned) if pinned else None
        except ValueError:
            raise PollError("The pinned host key is not an OpenSSH public key line. Replace or clear it.") from None

    def algorithms(self) -> list[str]:
        """The pinned key's first, since a device may gain keys. The others let us show what it offers instead."""
        preferred = self._pinned.sig_algorithms if self._pinned else ()
        return [name.decode() for name in sorted(get_default_public_key_algs(), key=lambda name: name not in preferred)]

    def validate_host_public_key(self, host: str, addr: str, port: int, key: asyncssh.SSHKey) -> bool:
        self.offered = key
        return not self.mismatch()

    def mismatch(self) -> HostKeyChanged | None:
        if not self._pinned or not self.offered or self.offered.public_data == self._pinned.public_data:
            return None
        return HostKeyChanged(
            f"The host key changed from {self._pinned.get_fingerprint()} to {self.offered.get_fingerprint()}, so no "
            "credentials were sent. If the device was replaced or given a new key, check the fingerprint on the "
            "device and accept the new key. Otherwise someone may be intercepting the connection.",
            _public_line(self.offered),
        )


def _public_line(key: asyncssh.SSHKey) -> str:
    return key.export_public_key().decode().strip()


def _private_key(text: str) -> asyncssh.SSHKey:
    try:
        return asyncssh.import_private_key(text.strip().replace("\r\n", "\n") + "\n")
    except ValueError:
        raise PollError(
            "The private key cannot be read. Give the whole key in OpenSSH or PEM format, without a passphrase."
        ) from None


def _cannot_connect(target: Target, error: Exception) -> PollError:
    where = f"{target.host} port {target.port}"
    match error:
        case TimeoutError():
            return PollError(
                f"{where} did not complete an SSH login within {CONNECT_TIMEOUT:g} seconds. "
                "Check the address, the port and any firewall on the way."
            )
        case ConnectionRefusedError():
            return PollError(f"{where} refused the connection. Check the port, and that NETCONF is enabled.")
        case socket.gaierror() | UnicodeError():
            return unresolved(target.host)
        case asyncssh.KeyExchangeFailed():
            offered = error.reason.partition(" and received ")[2] or error.reason
            return PollError(
                f"{where} shares no SSH algorithm with this client ({quote(offered)}). "
                "Enable a current one on the device, such as aes128-ctr or curve25519-sha256."
            )
    cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else quote(str(error))
    return PollError(f"Could not connect to {where}: {cause}. Check that it is reachable and that the port speaks SSH.")
