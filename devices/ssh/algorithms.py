"""Which SSH algorithms are offered. Those built on SHA-1 signatures, DSA, CBC or MD5 need a device's opt-in."""

from asyncssh.encryption import get_default_encryption_algs, get_encryption_algs
from asyncssh.kex import get_default_kex_algs, get_kex_algs
from asyncssh.mac import get_default_mac_algs, get_mac_algs
from asyncssh.packet import PacketDecodeError, SSHPacket
from asyncssh.public_key import get_default_public_key_algs, get_public_key_algs

LEGACY = (
    *("diffie-hellman-group14-sha1", "diffie-hellman-group-exchange-sha1", "diffie-hellman-group1-sha1"),
    *("ssh-rsa", "ssh-dss"),
    *("aes256-cbc", "aes192-cbc", "aes128-cbc", "3des-cbc"),
    *("hmac-sha1-96", "hmac-md5", "hmac-md5-96"),
)
_MARKERS = ("ext-info-", "kex-strict-")  # listed among the key exchanges, but none
_KINDS = {
    "kex_algs": (get_default_kex_algs, get_kex_algs),
    "server_host_key_algs": (get_default_public_key_algs, get_public_key_algs),
    "encryption_algs": (get_default_encryption_algs, get_encryption_algs),
    "mac_algs": (get_default_mac_algs, get_mac_algs),
}


def offered(legacy: bool) -> dict[str, list[str]]:
    """By asyncssh option. Legacy ones come last, so they are used only where nothing else is shared."""
    return {
        option: [name.decode() for name in usual() if name.decode() not in LEGACY]
        + [name for name in LEGACY if legacy and name.encode() in available()]
        for option, (usual, available) in _KINDS.items()
    }


def unshared(kexinit: bytes, ours: dict[str, list[str]]) -> list[str]:
    """The peer's algorithms of the first kind in which we share none, from its SSH_MSG_KEXINIT (RFC 4253, 7.1)."""
    packet = SSHPacket(kexinit)
    try:
        packet.get_bytes(17)  # the message's number and its cookie
        kex, host_keys, ciphers, _, macs = (
            [name.decode(errors="replace") for name in packet.get_namelist()] for _ in range(5)
        )
    except PacketDecodeError:
        return []
    for option, theirs in zip(_KINDS, (kex, host_keys, ciphers, macs), strict=True):
        chosen = next((name for name in ours[option] if name in theirs), None)
        if chosen is None:
            return [name for name in theirs if not name.startswith(_MARKERS)]
        if option == "encryption_algs" and ("gcm" in chosen or "poly1305" in chosen):
            break  # these need no MAC
    return []
