"""Carries HTTPS through a jump host. TLS still ends at the device, so the jump host sees no credential or data."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import asyncssh

from devices.capture import PollError, Target
from devices.ssh import login
from devices.trail import Trail


@asynccontextmanager
async def tunnel(target: Target, trail: Trail) -> AsyncIterator[str | None]:
    """The path of a socket that leads to the target, or None if that has no jump host.

    It is a Unix socket in a private folder, since any local user could connect to a TCP port.
    """
    if not target.jump:
        yield None
        return
    async with login.logged_in(target.jump, trail, jump=True) as connection:
        login.keep_alive(connection)
        trail.begin("Asking the jump host to forward")
        await _try_forwarding(connection, target)
        with tempfile.TemporaryDirectory(prefix="dsx-") as folder:
            listener = await connection.forward_local_path_to_port(path := f"{folder}/s", target.host, target.port)
            try:
                yield path
            finally:
                listener.close()


async def _try_forwarding(connection: login.Connection, target: Target) -> None:
    """Through the socket, every refusal would look like a device that hangs up."""
    try:
        async with asyncio.timeout(target.timeouts.connect):
            (await connection.open_connection(target.host, target.port))[1].close()
    except asyncssh.ChannelOpenError as error:
        raise login.not_forwarded(target, error) from None
    except TimeoutError:
        raise PollError(
            f"The jump host did not reach {target.host} port {target.port} within {target.timeouts.connect:g} "
            "seconds. Check the address, the port and any firewall on the way."
        ) from None
