"""What a poll needs, what it yields and how it fails, whatever the protocol. No Django here."""

from dataclasses import dataclass, field

from devices.timeouts import Timeouts
from yang import limits
from yang.files.place import device_words
from yang.moduleset import ModuleSet, Source


class PollError(Exception):
    """A poll failed. The message is for the device's page: what happened, and what to try."""


class LoginRefused(PollError):
    """The device, or with `jump` its jump host, turned the credentials down."""

    def __init__(self, message: str, jump: bool = False) -> None:
        super().__init__(message)
        self.jump = jump


class HostKeyChanged(PollError):
    """The device, or with `jump` its jump host, presented the OpenSSH line `offered` in place of the pinned key."""

    def __init__(self, message: str, offered: str, jump: bool = False) -> None:
        super().__init__(message)
        self.offered, self.jump = offered, jump


class Refusal(Exception):
    """The device refused a request (RFC 6241 section 4.3, RFC 8040 section 7). The session can go on."""

    def __init__(self, tag: str, message: str, about: str = "") -> None:
        said = device_words(message, about)
        super().__init__(quote(f"{said} ({tag})" if tag and said else said or tag or "no reason given"))
        self.tag = tag
        self._words = f"{message} {about}"

    @property
    def busy(self) -> bool:
        return self.tag in ("in-use", "lock-denied", "resource-denied")

    @property
    def unsupported(self) -> bool:
        """Whether the device does not know what was asked for, so that asking again is pointless."""
        return self.tag in (
            "operation-not-supported",
            "unknown-element",
            "unknown-namespace",
            "bad-element",
            "invalid-value",
            "data-missing",
        )

    def names(self, parameter: str) -> bool:
        return parameter in self._words


@dataclass(frozen=True)
class Target:
    """Where a device is, and how to log in to it."""

    host: str
    port: int
    username: str
    password: str = field(default="", repr=False)
    private_key: str = field(default="", repr=False)
    host_key: str = ""  # the pinned OpenSSH public key line; empty at first contact
    root_path: str = ""  # the RESTCONF root; discovered if empty
    ca_certificate: str = ""  # PEM; the system's CAs are used if empty
    pinned_certificate: str = ""  # a fingerprint, which takes the place of any CA
    system_setting: str = "auto"  # where <system> is to come from, which may take reads of its own
    passphrase: str = field(default="", repr=False)  # of the private key
    legacy_algorithms: bool = False
    jump: "Target | None" = None
    timeouts: Timeouts = field(default_factory=Timeouts)


@dataclass(frozen=True)
class KnownModules:
    """The models from a device's last poll, which need not be fetched again."""

    listing: str
    module_set: ModuleSet
    uploaded: tuple[Source, ...] = ()  # stand in for what the device does not serve


@dataclass
class Capture:
    """One complete reading of a device."""

    replies: dict[str, bytes] = field(repr=False)  # by datastore, as received
    module_set: ModuleSet = field(repr=False)
    listing: str = ""  # digest of the modules advertised; empty if the next poll should look at them again
    sources: dict[str, str] = field(default_factory=dict)  # by datastore: how it was read, or the file's name
    with_defaults: str = ""  # the RFC 6243 mode of the replies; empty if unknown
    account: str = ""
    changed_by: list[str] = field(default_factory=list)  # the users that notifications named
    advertises_immutability: bool = False
    capabilities: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def unresolved(host: str) -> PollError:
    return PollError(f"The host name {host!r} cannot be resolved. Check its spelling, or use an address.")


def silent(seconds: float) -> PollError:
    return PollError(f"The device sent nothing for {seconds:g} seconds. Check its load, or allow it more silence.")


def too_slow(seconds: float) -> PollError:
    return PollError(
        f"The poll was stopped after {seconds:g} seconds. Check the device's load and the link, or allow more time."
    )


def too_much() -> PollError:
    return PollError(
        f"The device sent a reply larger than {limits.size_limit()}. Raise it, or use an account that may read less."
    )


def connection_lost() -> PollError:
    return PollError("The device closed the connection in mid-poll. Try again; if it recurs, see the device's log.")


def quote(text: str, limit: int = 300) -> str:
    """Make a device's own words fit for a message: one short, printable line."""
    line = "".join(char if char.isprintable() else "?" for char in " ".join(text[: limit * 4].split()))
    return line if len(line) <= limit else line[:limit] + "..."
