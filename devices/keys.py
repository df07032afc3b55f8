"""The installation's folder and the keys that encrypt and name what it stores. Needs no Django."""

import base64
import hmac
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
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
        self.naming_id = _mac(naming, b"id")[:4].hex()
        self._ciphers = {_header(key): AESGCM(_mac(key, b"seal")) for key in encrypting}
        self.header = _header(encrypting[-1])  # of all that is sealed from now on
        self.ids = [*(key_id(header) for header in self._ciphers if header != self.header), key_id(self.header)]

    def seal(self, data: bytes) -> bytes:
        nonce = os.urandom(NONCE_END - HEADER_END)
        return self.header + nonce + self._ciphers[self.header].encrypt(nonce, data, self.header)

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
    """The keys as they are now. A file is read again when it changes, so a running service follows a rotation."""
    if text := os.environ.get("DSX_KEY"):
        if os.environ.get("DSX_KEY_FILE"):
            raise KeyringError("DSX_KEY and DSX_KEY_FILE are both set; keep one")
        return _parse(text, "DSX_KEY")
    path, origin = _file(*(os.environ.get(name, "") for name in ("DSX_KEY_FILE", "DSX_HOME")))
    try:
        status = path.stat()
        return _read(path, origin, (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise KeyringError(f"{origin} cannot be read: {error.strerror}") from None


def seal_text(text: str) -> bytes:
    """Empty text stays empty, so that a column shows whether it holds a secret."""
    return keyring().seal(text.encode()) if text else b""


def open_text(sealed: bytes | memoryview) -> str:
    return keyring().open(bytes(sealed)).decode() if sealed else ""


def own_file() -> Path | None:
    """The key file, if it is ours to change rather than the administrator's."""
    return None if os.environ.get("DSX_KEY") or os.environ.get("DSX_KEY_FILE") else home() / "key"


def text() -> str:
    """The keys themselves, in the form of DSX_KEY."""
    if given := os.environ.get("DSX_KEY"):
        return given
    return _file(*(os.environ.get(name, "") for name in ("DSX_KEY_FILE", "DSX_HOME")))[0].read_text().strip()


def install(keys: str) -> None:
    """Make them the keys of an installation that has none. Raises FileExistsError."""
    with _drafted(home() / "key", [keys]) as draft:
        os.link(draft, home() / "key")


def source() -> str:
    """Equal for two processes that have the same current key, and will go on to."""
    if os.environ.get("DSX_KEY"):
        return keyring().ids[-1]
    return os.path.realpath(os.environ.get("DSX_KEY_FILE") or home() / "key")


def new_key() -> str:
    return base64.b64encode(os.urandom(KEY_SIZE)).decode()


def key_id(sealed: bytes) -> str:
    """Names the key that sealed something, and tells nothing of it."""
    return sealed[len(FORMAT) : HEADER_END].hex()


def add_key() -> None:
    _rewrite(lambda keys: [*keys, new_key()])


def drop_old_keys() -> None:
    _rewrite(lambda keys: [keys[0], keys[-1]])


_parse = lru_cache(maxsize=4)(Keyring)


@cache
def _file(filename: str, _home: str) -> tuple[Path, str]:
    if filename:
        return Path(filename).absolute(), f"DSX_KEY_FILE ({filename})"
    path = home() / "key"
    if not path.exists():
        # Of processes that start together, one wins.
        with _drafted(path, [new_key(), new_key()]) as draft, suppress(FileExistsError):
            os.link(draft, path)
    return path, str(path)


@lru_cache(maxsize=4)
def _read(path: Path, origin: str, _version: tuple[int, ...]) -> Keyring:
    return Keyring(path.read_text(errors="replace"), origin)


def _rewrite(change: Callable[[list[str]], list[str]]) -> None:
    path = (home() / "key").resolve()
    before = path.stat()
    with _drafted(path, change([key.strip() for key in path.read_text().split(",")])) as draft:
        if os.geteuid() == 0:  # the service's user must still be able to read it
            os.chown(draft, before.st_uid, before.st_gid)
        os.replace(draft, path)


@contextmanager
def _drafted(path: Path, keys: list[str]) -> Iterator[str]:
    """A finished file to put in the place of `path`, so that nobody sees half a key and a power cut loses none."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".key-")
    try:
        with open(descriptor, "w") as file:
            file.write(",".join(keys) + "\n")
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _header(key: bytes) -> bytes:
    return (FORMAT + _mac(key, b"id"))[:HEADER_END]


def _mac(key: bytes, data: bytes) -> bytes:
    return hmac.digest(key, data, "sha256")
