"""Which SSH algorithms are offered. Those built on SHA-1 signatures, DSA, CBC or MD5 need a device's opt-in."""

from asyncssh.encryption import get_default_encryption_algs, get_encryption_algs
from asyncssh.kex import get_default_kex_algs, get_kex_algs
from asyncssh.mac import get_default_mac_algs, get_mac_algs
from asyncssh.public_key import get_default_public_key_algs, get_public_key_algs

LEGACY = (
    *("diffie-hellman-group14-sha1", "diffie-hellman-group-exchange-sha1", "diffie-hellman-group1-sha1"),
    *("ssh-rsa", "ssh-dss"),
    *("aes256-cbc", "aes192-cbc", "aes128-cbc", "3des-cbc"),
    *("hmac-sha1-96", "hmac-md5", "hmac-md5-96"),
)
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
