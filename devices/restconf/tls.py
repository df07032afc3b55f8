"""Deciding whom to talk to. Every check is part of the handshake, so no credential goes to a device that fails it."""

import hashlib
import socket
import ssl
from contextlib import suppress

from devices.capture import PollError, Target, quote

_NOT_VALID_NOW = (9, 10)  # OpenSSL's X509_V_ERR_CERT_NOT_YET_VALID and _HAS_EXPIRED
_OTHER_NAME = (62, 64)  # X509_V_ERR_HOSTNAME_MISMATCH and _IP_ADDRESS_MISMATCH


def fingerprint(certificate: bytes) -> str:
    """Of a certificate in DER, as `openssl x509 -fingerprint -sha256` prints it."""
    return hashlib.sha256(certificate).digest().hex(":").upper()


def context_for(target: Target) -> ssl.SSLContext:
    """Trusts the pinned certificate if there is one, else the private CA, else the system's CAs."""
    if target.pinned_certificate:
        return _pinned_to(target.pinned_certificate)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # the private CA may be an intermediate one
    if target.ca_certificate:
        context.load_verify_locations(cadata=target.ca_certificate)
    else:
        context.load_default_certs()
    return context


def describe(target: Target, connection: ssl.SSLSocket) -> str:
    authority = "the private CA" if target.ca_certificate else "a CA that this system trusts"
    standing = "as pinned" if target.pinned_certificate else f"issued by {authority}"
    return f"SHA-256 {_offered(connection)}, {standing}. {connection.version()}"


def untrusted(target: Target, error: ssl.SSLCertVerificationError, through: str | None) -> PollError:
    if error.verify_code in _OTHER_NAME:
        remedy = "Use a host name that the certificate lists"
    elif error.verify_code in _NOT_VALID_NOW:
        remedy = "Renew it and check the clocks"
    else:
        remedy = "Enter the CA that issued it in the device's settings"
    seen = ""
    # A failed handshake does not yield the certificate, so it takes a second one, over which nothing is sent.
    with (
        suppress(OSError),
        _connect(target, through) as plain,
        _without_authorities().wrap_socket(plain, server_hostname=target.host) as connection,
    ):
        seen = f" Its SHA-256 fingerprint is {_offered(connection)}."
    return PollError(
        f"The device's certificate is not trusted ({quote(error.verify_message).rstrip('.')}), so no credentials "
        f"were sent.{seen} {remedy}, or check the fingerprint on the device and enter it as the pinned certificate."
    )


def _connect(target: Target, through: str | None) -> socket.socket:
    if not through:
        return socket.create_connection((target.host, target.port), target.timeouts.connect)
    with socket.socket(socket.AF_UNIX) as tunnel:
        tunnel.settimeout(target.timeouts.connect)
        tunnel.connect(through)
        return tunnel.dup()


def _pinned_to(pin: str) -> ssl.SSLContext:
    def check(connection: ssl.SSLSocket | ssl.SSLObject) -> None:
        if (offered := _offered(connection)) != pin:
            raise PollError(
                f"The device's certificate is not the pinned one, so no credentials were sent. Its SHA-256 "
                f"fingerprint is {offered}. If it was renewed, check that on the device and pin it instead. "
                "Otherwise someone may be intercepting the connection."
            )

    class PinnedSocket(ssl.SSLSocket):
        def do_handshake(self, block: bool = False) -> None:
            super().do_handshake(block)
            try:
                check(self)
            except PollError:
                self.close()
                raise

    class PinnedObject(ssl.SSLObject):  # what an event loop uses in place of a socket
        def do_handshake(self) -> None:
            super().do_handshake()
            check(self)

    context = _without_authorities()
    context.sslsocket_class = PinnedSocket
    context.sslobject_class = PinnedObject
    return context


def _without_authorities() -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    return context


def _offered(connection: ssl.SSLSocket | ssl.SSLObject) -> str:
    return fingerprint(connection.getpeercert(binary_form=True) or b"")
