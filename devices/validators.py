"""Checks of what people enter for a device, shared by forms, API and command line through the model."""

import ipaddress
import re
from contextlib import suppress
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.exceptions import ValidationError

from devices.restconf.tls import fingerprint


def validate_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]*", name, re.ASCII):
        raise ValidationError(
            "Use letters, digits, dots, dashes and underscores, without accents, and do not start with a dot or dash."
        )


def validate_host(host: str) -> None:
    if re.fullmatch(r"(\w[\w-]{0,62}\.)*\w[\w-]{0,62}\.?", host, re.ASCII):
        return
    try:
        ipaddress.ip_address(host)
    except ValueError:
        raise ValidationError("Enter a host name or an IP address, without a scheme, brackets or port.") from None


def validate_url(url: str) -> None:
    with suppress(ValueError, ValidationError):
        parts = urlsplit(url)
        validate_host(parts.hostname or "")
        plain = re.fullmatch(r"[!-~]+", url) and not set("?#\\") & set(url) and "@" not in parts.netloc
        if plain and parts.scheme in ("http", "https") and parts.port != 0:
            return
    raise ValidationError("Enter an address that starts with https:// or http://, without a login or a query.")


def validate_root_path(path: str) -> None:
    if not re.fullmatch(r"/([\w.~:@=+,%-]+/?)*+", path, re.ASCII):
        raise ValidationError("Enter a path that starts with a slash, such as /restconf, without a host or a query.")


def validate_private_key(text: str, passphrase: str = "") -> None:
    import asyncssh  # slow to import, and most processes never check a key

    try:
        asyncssh.import_private_key(text.encode(), passphrase or None)
    except ValueError as error:
        if "passphrase" in str(error).lower() or "ENCRYPTED" in text:
            cause = "the passphrase is wrong" if passphrase else "it is protected by a passphrase. Enter that too"
        elif text.startswith(("ssh-", "ecdsa-")) or "PUBLIC KEY" in text:
            cause = "this is a public key. Paste the private half"
        else:
            cause = f"{str(error).rstrip('.')}. Paste the whole file, with its BEGIN and END lines"
        raise ValidationError(f"The private key cannot be read: {cause}.") from None


def canonical_host_key(text: str) -> str:
    """An OpenSSH public key line without its comment."""
    import asyncssh

    try:
        key = asyncssh.import_public_key(text.strip().encode())
    except ValueError:
        raise ValidationError("Enter an OpenSSH public key line, such as 'ssh-ed25519 AAAA...'.") from None
    key.set_comment(None)
    return key.export_public_key().decode().strip()


def canonical_certificates(text: str) -> str:
    """The certificates in PEM text, without anything else that was pasted with them, such as a private key."""
    return "".join(certificate.public_bytes(Encoding.PEM).decode() for certificate in _certificates(text))


def canonical_pin(text: str) -> str:
    """The fingerprint that was given, or that of the first certificate, which in a chain is the device's own."""
    if "-----BEGIN" in text:
        return fingerprint(_certificates(text)[0].public_bytes(Encoding.DER))
    digits = re.sub(r"^\s*sha-?256( fingerprint)?|[\s:=]", "", text, flags=re.IGNORECASE)
    if not re.fullmatch(r"[0-9a-fA-F]{64}", digits):
        raise ValidationError("Enter a certificate in PEM, or its SHA-256 fingerprint: 64 hexadecimal digits.")
    return bytes.fromhex(digits).hex(":").upper()


def _certificates(text: str) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(text.encode())
    except (ValueError, x509.InvalidVersion):
        raise ValidationError(
            "The certificate cannot be read. Paste it in PEM, with its BEGIN and END lines."
        ) from None
