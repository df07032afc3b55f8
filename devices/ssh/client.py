"""Our side of one SSH login: which host key is accepted, and how prompts are answered."""

import re
from collections.abc import Sequence

import asyncssh

from devices.capture import HostKeyChanged, LoginRefused, PollError, Target, quote
from devices.trail import Trail

_ASKS_FOR_USER = re.compile(r"\s*(user ?(name|id)?|login( as)?)\s*:?\s*", re.IGNORECASE)
_ASKS_FOR_MORE = re.compile(r"\b(new password|verification|one-time|otp|token|code)\b", re.IGNORECASE)
_ASKS_FOR_PASSWORD = re.compile(r"\bpassword for |'s password", re.IGNORECASE)  # whatever name goes with it


class Client(asyncssh.SSHClient):
    """The password is sent once at most, by whichever method asks first: every failure counts toward a lockout."""

    def __init__(self, target: Target, trail: Trail, jump: bool) -> None:
        self._target, self._trail, self._jump = target, trail, jump
        self.peer = "jump host" if jump else "device"
        self.connected = False
        self.identified = False
        self._offered: asyncssh.SSHKey | None = None
        self._method = "the private key" if target.private_key else "no credential"
        self._password_sent = False
        self._interactive_tried = False
        self._obstacle = ""
        try:
            self._pinned = asyncssh.import_public_key(target.host_key) if target.host_key else None
        except ValueError:
            raise PollError("The pinned host key is not an OpenSSH public key line. Replace or clear it.") from None

    def pinned_first(self, algorithms: list[str]) -> list[str]:
        """A device may gain keys. The other algorithms let us show what it offers instead."""
        preferred = self._pinned.sig_algorithms if self._pinned else ()
        return sorted(algorithms, key=lambda name: name.encode() not in preferred)

    def connection_made(self, conn: asyncssh.SSHClientConnection) -> None:
        self._connection, self.connected = conn, True
        self._trail.note(f"{self._target.host} port {self._target.port}")
        self._trail.begin(f"Checking the {self.peer}'s host key")

    def validate_host_public_key(self, host: str, addr: str, port: int, key: asyncssh.SSHKey) -> bool:
        """Runs during key exchange, so a wrong key ends the connection before any credential is sent."""
        self._offered = key
        return not self.mismatch()

    def begin_auth(self, username: str) -> None:
        assert self._offered
        self.identified = True
        if self._jump:
            self._trail.jump_host_key = _public_line(self._offered)
        else:
            self._trail.host_key = _public_line(self._offered)
        standing = "as pinned" if self._pinned else "seen for the first time and now pinned"
        software, cipher = (self._connection.get_extra_info(name) for name in ("server_version", "recv_cipher"))
        self._trail.note(f"{self._offered.get_fingerprint()}, {standing}. {quote(software, 80)} with {cipher}")
        self._trail.begin(f"Logging in to the {self.peer}")

    def auth_completed(self) -> None:
        self._trail.note(f"As {self._target.username}, with {self._method}")

    def password_auth_requested(self) -> str | None:
        return self._password("the password")

    def password_change_requested(self, prompt: str, lang: str) -> tuple[str, str]:
        self._obstacle = "Its password has expired. Set a new one there, and enter that."
        return NotImplemented

    def kbdint_auth_requested(self) -> str | None:
        tried, self._interactive_tried = self._interactive_tried, True
        return None if tried or self._password_sent or not self._target.password else ""

    def kbdint_challenge_received(
        self, name: str, instructions: str, lang: str, prompts: Sequence[tuple[str, bool]]
    ) -> list[str] | None:
        """RFC 4256 leaves the wording to the server, so a hidden prompt is for the password unless it says else."""
        answers = []
        for prompt, echoed in prompts:
            if _ASKS_FOR_USER.fullmatch(prompt):
                answers.append(self._target.username)
                continue
            other = _ASKS_FOR_MORE.search(prompt) and not _ASKS_FOR_PASSWORD.search(prompt)
            if other or (echoed and "password" not in prompt.lower()):
                self._obstacle = f'It asks "{quote(prompt, 80)}". Use an account that needs only a password or a key.'
                return None
            if (password := self._password("the password, by keyboard-interactive")) is None:
                return None
            answers.append(password)
        return answers

    def kexinit(self) -> bytes:
        """The peer's SSH_MSG_KEXINIT, if one came. asyncssh has no public way to it.

        Its own error is no substitute: a peer that shares nothing hangs up, and that is often reported first.
        """
        return getattr(self._connection, "_server_kexinit", b"") if self.connected else b""

    def mismatch(self) -> HostKeyChanged | None:
        if not self._pinned or not self._offered or self._offered.public_data == self._pinned.public_data:
            return None
        whose = "The jump host's key" if self._jump else "The host key"
        return HostKeyChanged(
            f"{whose} changed from {self._pinned.get_fingerprint()} to {self._offered.get_fingerprint()}, so no "
            f"credentials were sent. If the {self.peer} was replaced or given a new key, check the fingerprint on the "
            f"{self.peer} and accept the new key. Otherwise someone may be intercepting the connection.",
            _public_line(self._offered),
            jump=self._jump,
        )

    def refusal(self) -> LoginRefused:
        advice = self._obstacle or "Check the user name and the password or key."
        return LoginRefused(f"The {self.peer} refused the login of {self._target.username!r}. {advice}", self._jump)

    def _password(self, method: str) -> str | None:
        if self._password_sent or not self._target.password:
            return None
        self._password_sent, self._method = True, method
        return self._target.password


def _public_line(key: asyncssh.SSHKey) -> str:
    return key.export_public_key().decode().strip()
