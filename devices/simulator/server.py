"""The simulator's listeners, one loopback port for each device, and its SSH side (RFC 6242)."""

import asyncio
import base64
import hmac
import itertools
import secrets
import ssl
import threading
from collections.abc import Coroutine
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeVar

import asyncssh
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from devices.netconf.framing import FramingError
from devices.simulator import https
from devices.simulator.certificates import Authority
from devices.simulator.device import Datastores, SimulatedDevice
from devices.simulator.netconf import Session

HOST = "127.0.0.1"
USERNAME = "explorer"
READER = "reader"  # has the same credentials, and may not edit

T = TypeVar("T")


class Endpoint(NamedTuple):
    """Where a simulated device listens. The password and the private key both open it."""

    host: str
    port: int
    username: str
    password: str
    private_key: str


class RestconfEndpoint(NamedTuple):
    host: str
    port: int
    username: str
    password: str
    ca_certificate: str


class Simulator:
    """Serves devices from an event loop in a thread of its own, for the length of a `with` block.

    The host key, the CA and the credentials follow from `secret`, so they can outlive a restart without being stored.
    """

    def __init__(self, secret: str = "") -> None:
        seed = secret.encode() or secrets.token_bytes(32)
        self.host_key = _key(seed, b"host key")
        self.client_key = _key(seed, b"client key")
        self.password = base64.b32encode(hmac.digest(seed, b"password", "sha256")[:15]).decode().lower()
        self.authority = Authority(seed, HOST)
        self.session_ids = itertools.count(1)
        self.connections: set[asyncssh.SSHServerConnection] = set()
        self._listeners: list[asyncssh.SSHAcceptor | asyncio.Server] = []
        self._transports: set[asyncio.Transport] = set()

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="simulator", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._run(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def add(self, device: SimulatedDevice, port: int = 0) -> Endpoint:
        """Start serving a device, on any free port by default. Raises OSError if the port is taken."""
        port = self._run(self._listen(device, port))
        return Endpoint(HOST, port, USERNAME, self.password, self.client_key.export_private_key().decode())

    def add_restconf(self, device: SimulatedDevice, port: int = 0) -> RestconfEndpoint:
        """As `add`, but over HTTPS. A device may be served both ways."""
        connection = partial(https.Connection, device, USERNAME, self.password, self._transports, {})
        listener = self._run(self._loop.create_server(connection, HOST, port, ssl=self._tls))
        self._listeners.append(listener)
        port = listener.sockets[0].getsockname()[1]
        return RestconfEndpoint(HOST, port, USERNAME, self.password, self.authority.certificate)

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return self.authority.server_context()

    def _run(self, coroutine: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _listen(self, device: SimulatedDevice, port: int) -> int:
        listener = await asyncssh.listen(
            HOST,
            port,
            server_factory=lambda: _Login(self, device),
            server_host_keys=[self.host_key],
            encoding=None,
            allow_pty=False,
            agent_forwarding=False,
            gss_host=None,
            # OpenSSL does these in one call; asyncssh's ChaCha20 is several times slower.
            encryption_algs=["aes128-gcm@openssh.com", "aes256-gcm@openssh.com", "aes128-ctr", "aes256-ctr"],
            compression_algs=["none"],
        )
        self._listeners.append(listener)
        return listener.get_port()

    async def _close(self) -> None:
        for listener in self._listeners:
            listener.close()
        for transport in list(self._transports):
            transport.abort()
        for connection in list(self.connections):
            connection.abort()
            await connection.wait_closed()


def _key(seed: bytes, purpose: bytes) -> asyncssh.SSHKey:
    key = Ed25519PrivateKey.from_private_bytes(hmac.digest(seed, purpose, "sha256"))
    return asyncssh.import_private_key(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


class _Login(asyncssh.SSHServer):
    """One SSH connection. Shells, commands and forwarding stay refused, as is asyncssh's default."""

    def __init__(self, simulator: Simulator, device: SimulatedDevice) -> None:
        self.simulator = simulator
        self.device = device

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self.connection = conn
        self.simulator.connections.add(conn)

    def connection_lost(self, exc: Exception | None) -> None:
        self.simulator.connections.discard(self.connection)

    def password_auth_supported(self) -> bool:
        return True

    def validate_password(self, username: str, password: str) -> bool:
        return username in (USERNAME, READER) and hmac.compare_digest(
            password.encode(), self.simulator.password.encode()
        )

    def public_key_auth_supported(self) -> bool:
        return True

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        return username in (USERNAME, READER) and key.public_data == self.simulator.client_key.public_data

    def session_requested(self) -> "_Channel":
        user = self.connection.get_extra_info("username")
        return _Channel(Session(self.device, next(self.simulator.session_ids), user == USERNAME, user))


class _Channel(asyncssh.SSHServerSession[bytes]):
    def __init__(self, session: Session) -> None:
        self.session = session

    def connection_made(self, chan: asyncssh.SSHServerChannel[bytes]) -> None:
        self.channel = chan
        self._loop = asyncio.get_running_loop()
        self.session.device.watchers.add(self._changed)

    def connection_lost(self, exc: Exception | None) -> None:
        self.session.device.watchers.discard(self._changed)

    def _changed(self, user: str) -> None:
        with suppress(RuntimeError):  # any thread may change a device, even as the simulator stops
            self._loop.call_soon_threadsafe(self._notify, self.session.device.datastores, user)

    def _notify(self, now: Datastores, user: str) -> None:
        if not self.channel.is_closing():
            self.channel.writelines(self.session.notifications(now, user))

    def subsystem_requested(self, subsystem: str) -> bool:
        return subsystem == "netconf"

    def session_started(self) -> None:
        self.channel.write(self.session.hello())

    def data_received(self, data: bytes, datatype: int | None) -> None:
        try:
            for reply in self.session.receive(data):
                self.channel.write(reply)
        except FramingError:
            self.channel.exit(1)  # RFC 6242 section 4.2: a framing error ends the session.
            return
        if self.session.closed:
            self.channel.exit(0)
