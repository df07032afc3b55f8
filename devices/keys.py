"""The installation's folder and the keys that encrypt and name what it stores. Needs no Django."""

import base64
import hmac
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

KEY_SIZE = 32
# Sealed data is: format (1 byte), key id (4), nonce (12), ciphertext and tag.
FORMAT = b"\x01"
HEADER_END = 5
NONCE_END = 17


class KeyringError(Exception):
    """The keys cannot be read, or do not open what is stored."""


class Keyring:
    """A permanent naming key, and encryption keys of which the last is current.

    Names of blobs and tokens of secrets depend on the naming key alone, so they survive a change of encryption key.
    """

    def __init__(self, text: str, origin: str = "the keyring") -> None:
        try:
            keys = [base64.b64decode(part.strip(), altchars=b"-_", validate=True) for part in text.split(",")]
        except ValueError:
            keys = []
        if len(keys) < 2 or any(len(key) != KEY_SIZE for key in keys):
            raise KeyringError(
                f"{origin} must hold two or more keys, separated by commas, each {KEY_SIZE} random bytes in base64"
            )
        naming, *encrypting = keys
        self._digest_key = _mac(naming, b"digest")
        self._token_key = _mac(naming, b"token")
        self._derive_key = _mac(naming, b"derive")
        self._ciphers = {_header(key): AESGCM(_mac(key, b"seal")) for key in encrypting}
        self._current = _header(encrypting[-1])

    def seal(self, data: bytes) -> bytes:
        nonce = os.urandom(NONCE_END - HEADER_END)
        return self._current + nonce + self._ciphers[self._current].encrypt(nonce, data, self._current)

    def open(self, sealed: bytes) -> bytes:
        header = sealed[:HEADER_END]
        if not header.startswith(FORMAT):
            raise KeyringError("Stored data is damaged, or was written by a newer version.")
        if header not in self._ciphers:
            raise KeyringError(
                "Stored data was encrypted with another key. Restore the original: DSX_KEY, DSX_KEY_FILE, "
                "or the file 'key' in DSX_HOME."
            )
        try:
            return self._ciphers[header].decrypt(sealed[HEADER_END:NONCE_END], sealed[NONCE_END:], header)
        except (InvalidTag, ValueError):
            raise KeyringError("Stored data is damaged: it fails its integrity check.") from None

    def digest(self, data: bytes) -> str:
        """A name for content. It is keyed, so that a copy of the database cannot confirm a guess at the content."""
        return _mac(self._digest_key, data).hex()

    def token(self, secret: str) -> str:
        """A stand-in that shows whether two secrets are equal, and nothing else."""
        return _mac(self._token_key, secret.encode(errors="surrogatepass")).hex()[:12]

    def derive(self, purpose: str) -> str:
        return _mac(self._derive_key, purpose.encode()).hex()


def home() -> Path:
    """The folder that holds this installation's state, made at first use."""
    data = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    path = Path(os.environ.get("DSX_HOME") or Path(data, "dsx")).expanduser().absolute()
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def keyring() -> Keyring:
    return _load(*(os.environ.get(name, "") for name in ("DSX_KEY", "DSX_KEY_FILE", "DSX_HOME")))


@cache
def _load(text: str, filename: str, _home: str) -> Keyring:
    if text:
        return Keyring(text, "DSX_KEY")
    path = Path(filename) if filename else home() / "key"
    if not filename and not path.exists():
        _create(path)
    origin = f"DSX_KEY_FILE ({path})" if filename else str(path)
    try:
        return Keyring(path.read_text(errors="replace"), origin)
    except OSError as error:
        raise KeyringError(f"{origin} cannot be read: {error.strerror}") from None


def _create(path: Path) -> None:
    """Link a finished file into place: of processes that start together one wins, and none sees half a key."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".key-") as draft:
        draft.write(b",".join(base64.b64encode(os.urandom(KEY_SIZE)) for _ in range(2)) + b"\n")
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)


def _header(key: bytes) -> bytes:
    return (FORMAT + _mac(key, b"id"))[:HEADER_END]


def _mac(key: bytes, data: bytes) -> bytes:
    return hmac.digest(key, data, "sha256")
