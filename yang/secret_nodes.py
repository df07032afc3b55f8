"""Which nodes hold secrets: by extension, by type, by name, or by pointing at one that does."""

import re
from collections.abc import Iterator, Sequence

from yang.infer_names import dashed
from yang.schema import SchemaNode
from yang.values import INTEGERS

SECRET_WORDS = (
    r"pass-?(word|wd|phrase|code|key)|(auth|priv|new|old)-?pass|pwd|secret|psk|credentials?|key-?string"
    r"|(auth|api|access|bearer)?token|(auth|authentication)-data|cak"
    r"|(auth|authentication|shared|preshared|private|priv|privacy|encryption|encrypted|unencr[a-z]+|clear|symmetric"
    r"|session|api|access|master|md5|digest|secret|wep|wpa)-?key"
)
_SECRET_NAME = re.compile(
    rf"(^|-)({SECRET_WORDS})(-?(hash|hashed|value|text|string|data|encrypted|cipher|hex|[0-9]+))?$"
    r"|(pass(word|wd|phrase)|pwd|secret|bindpw)$"  # at the end of a name that is written as one word
    r"|(^|-)(pswd(-cipher)?(-text)?|acc(oun)?t(ing)?-key|auth-text-(md5|simple))$"
    r"|^pass$|^phash$|^(sim-)?pin(-?code)?$"
)
_NUMERIC_NAME = re.compile(r"^(sim-)?(pin(-?code)?|pass-?(code|key|word))$")
# Leaves that hold a secret when their parent's name says so, as in `password/value` or `pre-shared-key/ascii-text`.
_HOLDER = re.compile(
    r"(^|-)(value|text|string|data|hash|hashed|hex|hexadecimal|encrypted|unencrypted|clear|cleartext|cipher|key|md5"
    r"|chap|pap)$"
    r"|^(zero|five|six|seven|eight|nine|ten|type-?[0-9]+)$"  # named after the type of its encryption
)
# Where a bare `key` is a cryptographic one, rather than one that names an entry or a tunnel.
_CRYPTOGRAPHIC = re.compile(
    r"radius|tacacs|tacplus|auth|md5|ntp|isakmp|key-?chain|shared-?key|psk|ipsec|macsec|crypto|snmp|wpa"
    r"|(^|[/-])(aaa|ike(v[12])?|tls|ssl|wep|esp|server-key)($|[/-])"
)
_PRIVATE_KEY = re.compile(r"^((ntp|server|config)-)?key$|^md5$")
_COMMUNITY = re.compile(r"(^|-)communit(y|ies)(-config|-name|-string|-index|-or-user|(-map)?-list)?$|^comm-name$")
_SNMP_ALGORITHM = re.compile(r"md5|sha[0-9-]*|3?des[0-9]*|aes[0-9-]*")
_SECRET_TYPE = re.compile(r"crypt-hash|encrypted|hashed|passw|passphrase|secret|unreadable|(md5|sha-?[0-9]+)-digest")
_SECRET_EXTENSION = re.compile(r":(openconfig-hashed-value|suppress-echo|secret|sensitive|password)$")
_NACM = "ietf-netconf-acm"
_DENY_ALL = f"{_NACM}:default-deny-all"
_TEXTUAL = ("string", "binary")


def holds_secrets(node: SchemaNode) -> bool:
    """Whether every value of a leaf, leaf-list or anydata is a secret."""
    verdict: bool | None = node.memo.get(holds_secrets)
    if verdict is None:
        verdict = node.memo[holds_secrets] = _judge(node, ())
    return verdict


def is_secret_type(name: str) -> bool:
    return bool(_SECRET_TYPE.search(name.rpartition(":")[2].lower()))


def is_secret_extension(name: str) -> bool:
    return bool(_SECRET_EXTENSION.search(name))


def named_secret(names: Sequence[str], is_key: bool = False) -> bool:
    """By the names from the top down to a leaf. `is_key` only if a model says so: a guess must not unmask."""
    *path, name = [dashed(name) for name in names]
    path = [step for step in path if step not in ("config", "state")]
    above, where = path[-1] if path else "", "/".join(path)
    if _SECRET_NAME.search(name):
        return True
    if "snmp" in f"{where}/{name}":
        if _COMMUNITY.search(name) or (above in ("auth", "priv") and _SNMP_ALGORITHM.fullmatch(name)):
            return True
        if _SNMP_ALGORITHM.fullmatch(above) and name.startswith("encryption-"):
            return True
        # Junos sends a trap group's name as the community. NX-OS names a list's container, and abbreviates the list.
        in_community = _COMMUNITY.search(above) or above == "trap-group" or "community-items" in path[-2:]
        if in_community and name in ("name", "text-name", "binary-name"):
            return True
    if is_key:
        return False
    if _SECRET_NAME.search(above) and (_HOLDER.search(name) or (name == "name" and above.endswith("password"))):
        return True
    if above in ("env", "environment") and name == "value":  # how a container is given its passwords
        return True
    in_key = _PRIVATE_KEY.search(above) and _HOLDER.search(name)
    return bool((in_key or name in ("key", "hex-string")) and _CRYPTOGRAPHIC.search(where))


def names_of(node: SchemaNode) -> list[str]:
    return [step.name for step in _upward(node)][::-1]


def _judge(node: SchemaNode, referrers: tuple[SchemaNode, ...]) -> bool:
    if not node.modelled and any(_stands_for_secret(step) for step in _upward(node)):
        return True
    bases = {leaf.base for leaf in node.type.concrete}
    if bases.isdisjoint(_TEXTUAL):
        numeric = not bases.isdisjoint(INTEGERS)
        marked = _denied(node) and not (node.parent and _denied(node.parent))
        if numeric and (marked or _NUMERIC_NAME.search(dashed(node.name))):
            return True
    elif (
        _denied(node)
        or any(map(is_secret_extension, node.spec.extensions))
        or is_secret_type(node.type.name)
        or named_secret(names_of(node), node.is_key and node.modelled)
    ):
        return True
    targets = (node.follow(one.spec.path) for one in node.type.alternatives if one.spec.path)
    return any(target and target not in referrers and _judge(target, (*referrers, node)) for target in targets)


def _denied(node: SchemaNode) -> bool:
    """RFC 8341 marks its own rules too. They hold no credential, and an override of one is what auditors must read."""
    known = next((step for step in _upward(node) if step.modelled), None)
    if known is None or known.module == _NACM:
        return False
    return any(_DENY_ALL in step.spec.extensions for step in _upward(known))


def _stands_for_secret(node: SchemaNode) -> bool:
    """Whether an unmodelled node is a secret leaf given again, or in the wrong shape."""
    twin = node.parent.child(None, node.name) if node.parent and not node.modelled else None
    if twin is None or not twin.modelled:
        return False
    if twin.interior:
        return _denied(twin) or (not node.interior and any(map(holds_secrets, twin.keys)))
    return holds_secrets(twin)


def _upward(node: SchemaNode) -> Iterator[SchemaNode]:
    while node.parent:
        yield node
        node = node.parent
