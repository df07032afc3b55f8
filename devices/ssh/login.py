"""SSH connections to a device or a jump host, and words for each way in which they fail."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import asyncssh

from devices.capture import PollError, Target, quote, unresolved
from devices.ssh import algorithms
from devices.ssh.client import Client
from devices.trail import Trail

Connection = asyncssh.SSHClientConnection


@asynccontextmanager
async def logged_in(target: Target, trail: Trail, jump: bool = False) -> AsyncIterator[Connection]:
    """A connection to the target, through its jump host if it has one. `jump` says that it is itself one."""
    async with AsyncExitStack() as stack:
        tunnel = await stack.enter_async_context(logged_in(target.jump, trail, jump=True)) if target.jump else None
        connection = await _log_in(target, trail, jump, tunnel)
        stack.callback(connection.abort)
        yield connection


def keep_alive(connection: Connection) -> None:
    """For a connection that may stay quiet for long."""
    connection.set_keepalive(interval=30, count_max=3)


def not_forwarded(target: Target, error: asyncssh.ChannelOpenError) -> PollError:
    where = f"{target.host} port {target.port}"
    if error.code == asyncssh.OPEN_ADMINISTRATIVELY_PROHIBITED:
        return PollError(f"The jump host does not allow connections to {where}. Allow TCP forwarding for the account.")
    return PollError(
        f"The jump host could not reach {where}: {quote(error.reason)}. Check the address and the port as seen from "
        "there, and that the account may forward TCP."
    )


async def _log_in(target: Target, trail: Trail, jump: bool, tunnel: Connection | None) -> Connection:
    client = Client(target, trail, jump)
    trail.begin(f"Connecting to the {client.peer}")
    # Unlocking a key is slow on purpose, and the listener's loop serves many devices.
    keys = [await asyncio.to_thread(_private_key, target, client.peer)] if target.private_key else None
    offered: dict[str, Any] = algorithms.offered(target.legacy_algorithms)
    offered["server_host_key_algs"] = client.pinned_first(offered["server_host_key_algs"])
    try:
        async with asyncio.timeout(target.timeouts.connect):
            return await asyncssh.connect(
                target.host,
                target.port,
                tunnel=tunnel,
                username=target.username,
                client_keys=keys,
                client_factory=lambda: client,
                login_timeout=0,  # ours is the only one
                # Nothing of the local user's may be used. With no known hosts, every key goes to the client's check.
                known_hosts=([], [], []),
                config=None,
                agent_path=None,
                gss_host=None,
                x509_trusted_certs=None,
                x509_trusted_cert_paths=[],
                **offered,
            )
    except (asyncssh.Error, OSError, ValueError) as error:
        raise client.mismatch() or _explain(target, client, jump, error) from None


def _private_key(target: Target, peer: str) -> asyncssh.SSHKey:
    try:
        return asyncssh.import_private_key(
            target.private_key.strip().replace("\r\n", "\n") + "\n", target.passphrase or None
        )
    except ValueError:
        raise PollError(
            f"The {peer}'s private key cannot be read. Give the whole key in OpenSSH or PEM format, "
            "with its passphrase if it has one."
        ) from None


def _explain(target: Target, client: Client, jump: bool, error: Exception) -> PollError:
    where = f"{'The jump host ' if jump else ''}{target.host} port {target.port}"
    opt_in = f'turn on "Allow legacy SSH algorithms" (legacy_algorithms) for this {client.peer}'
    if theirs := algorithms.unshared(client.kexinit(), algorithms.offered(target.legacy_algorithms)):
        helps = not target.legacy_algorithms and not set(theirs).isdisjoint(algorithms.LEGACY)
        return PollError(
            f"{where} shares no SSH algorithm with this client ({quote(', '.join(theirs))}). "
            "Enable a current one on it, such as curve25519-sha256, ssh-ed25519, aes128-ctr or hmac-sha2-256"
            + (f", or {opt_in}." if helps else ".")
        )
    match error:
        case asyncssh.PermissionDenied():
            return client.refusal()
        case asyncssh.DisconnectError() if client.identified and "authentication fail" in error.reason.lower():
            return client.refusal()
        case asyncssh.ChannelOpenError():
            return not_forwarded(target, error)
        case TimeoutError():
            return PollError(
                f"{where} did not complete an SSH login within {target.timeouts.connect:g} seconds. "
                "Check the address, the port and any firewall on the way."
            )
        case ConnectionRefusedError():
            service = "SSH" if jump else "NETCONF"
            return PollError(f"{where} refused the connection. Check the port, and that {service} is enabled.")
        case socket.gaierror() | UnicodeError():
            return unresolved(target.host)
        case asyncssh.ConnectionLost() | ConnectionResetError() if client.connected and not client.identified:
            # An old server may hang up on our list of algorithms before it has sent its own.
            hint = "" if target.legacy_algorithms else f" If it is old, {opt_in}."
            return PollError(
                f"{where} hung up before the SSH key exchange was done. Check that the port speaks SSH, and its "
                f"limit on sessions.{hint}"
            )
    cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else quote(str(error))
    return PollError(f"{where} could not be logged in to: {cause}. Check that it is reachable and speaks SSH.")
