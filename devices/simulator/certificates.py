"""The simulator's private CA, and the certificate that it issues for loopback."""

import hmac
import ipaddress
import secrets
import ssl
import tempfile
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, PrivateFormat


class Authority:
    """Its keys follow from a seed, so a client that trusts it still does after a restart."""

    def __init__(self, seed: bytes, host: str) -> None:
        self._key, self._server_key = (
            ec.derive_private_key(int.from_bytes(hmac.digest(seed, purpose, "sha256")[:31]) + 1, ec.SECP256R1())
            for purpose in (b"authority", b"server")
        )
        only_signing = x509.KeyUsage(False, False, False, False, False, True, False, False, False)
        self.certificate = self._issue(self._key, x509.BasicConstraints(ca=True, path_length=0), only_signing)
        names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(host))])
        self.server_certificate = self._issue(self._server_key, names)

    def server_context(self) -> ssl.SSLContext:
        # The ssl module reads keys only from files, so this one is written under a password that is then forgotten.
        password = secrets.token_hex().encode()
        key = self._server_key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, BestAvailableEncryption(password))
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        with tempfile.NamedTemporaryFile(buffering=0) as file:
            file.write(key + self.server_certificate.encode())
            context.load_cert_chain(file.name, password=password)
        return context

    def _issue(self, key: ec.EllipticCurvePrivateKey, *extensions: x509.ExtensionType) -> str:
        issuer = "CN=Datastore Explorer simulator CA"
        builder = (
            x509.CertificateBuilder()
            .issuer_name(x509.Name.from_rfc4514_string(issuer))
            .subject_name(x509.Name.from_rfc4514_string(issuer if key is self._key else "CN=Simulated device"))
            .public_key(key.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(datetime(2000, 1, 1, tzinfo=UTC))
            .not_valid_after(datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC))  # no expiry: RFC 5280 section 4.1.2.5
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
            .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), critical=False)
        )
        for extension in extensions:
            builder = builder.add_extension(extension, critical=key is self._key)
        return builder.sign(self._key, hashes.SHA256()).public_bytes(Encoding.PEM).decode()
