"""What a poll needs, what it yields and how it fails, whatever the protocol. No Django here."""

from dataclasses import dataclass, field

from yang.moduleset import ModuleSet


class PollError(Exception):
    """A poll failed. The message is for the device's page: what happened, and what to try."""


class LoginRefused(PollError):
    """The device turned the credentials down."""


class HostKeyChanged(PollError):
    """The device presented another key than the pinned one. `offered` is that key, as an OpenSSH line."""

    def __init__(self, message: str, offered: str) -> None:
        super().__init__(message)
        self.offered = offered


@dataclass(frozen=True)
class Target:
    """Where a device is, and how to log in to it."""

    host: str
    port: int
    username: str
    password: str = field(default="", repr=False)
    private_key: str = field(default="", repr=False)
    host_key: str = ""  # the pinned OpenSSH public key line; empty at first contact


@dataclass(frozen=True)
class KnownModules:
    """The models from a device's last poll, which need not be fetched again."""

    listing: str
    module_set: ModuleSet


@dataclass
class Capture:
    """One complete reading of a device."""

    replies: dict[str, bytes] = field(repr=False)  # by datastore, as received
    module_set: ModuleSet = field(repr=False)
    listing: str = ""  # digest of the modules advertised; empty if the next poll should look at them again
    sources: dict[str, str] = field(default_factory=dict)  # by datastore: how it was read, or the file's name
    with_defaults: str = ""  # the RFC 6243 mode of the replies; empty if unknown
    account: str = ""
    advertises_immutability: bool = False
    capabilities: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def quote(text: str, limit: int = 300) -> str:
    """Make a device's own words fit for a message: one short, printable line."""
    line = "".join(char if char.isprintable() else "?" for char in " ".join(text[: limit * 4].split()))
    return line if len(line) <= limit else line[:limit] + "..."
