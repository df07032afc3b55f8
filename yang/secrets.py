"""Recognises secrets in device data, with or without a model, and masks them."""

import re
from collections.abc import Callable
from weakref import WeakKeyDictionary

from yang.schema import SchemaNode
from yang.tree import Tree, instances, put

# Makes a stable keyed token of a secret: equal secrets get equal tokens, and no guess can be checked without the key.
Tokenizer = Callable[[str], str]

MASK = "masked:"

_SECRET_WORDS = (
    r"pass(word|wd|phrase|code)|pwd|secret|psk|credentials?|key-?string|(auth|api|access|bearer)-?token"
    r"|(auth|authentication|shared|private|priv|privacy|encryption|encrypted|session|api|md5|secret|wep|wpa)-?key"
)
_SECRET_NAME = re.compile(rf"(^|-)({_SECRET_WORDS})(-?(hash|hashed|value|text|string|data|encrypted|cipher|[0-9]+))?$")
# Leaves that hold a secret when their parent's name says so, as in `password/value` or `pre-shared-key/ascii-text`.
_HOLDER = re.compile(
    r"(^|-)(value|text|string|data|hash|hashed|hex|hexadecimal|encrypted|unencrypted|clear|cleartext|cipher|key|md5)$"
)
_COMMUNITY = re.compile(r"(^|-)communit(y|ies)(-config|-name|-string|-index)?$")
_SECRET_SHAPE = re.compile(r"\$(?:[0-9]{1,2}[a-z]?|y|gy|aes[0-9]*|sha[0-9]+|argon2id?)\$\S|PRIVATE KEY-----|%\^%#")
_IN_ANYDATA = re.compile(rf'"[^"]*({_SECRET_WORDS}|community)[^"]*":', re.IGNORECASE)
_TEXTUAL = ("string", "binary")

_verdicts: WeakKeyDictionary[SchemaNode, bool] = WeakKeyDictionary()


def _words(node: SchemaNode | None) -> str:
    """A name in lower case with dashes, whichever way the vendor writes it."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", node.name).lower() if node else ""


def _holds_secrets(node: SchemaNode) -> bool:
    if not any(leaf.base in _TEXTUAL for leaf in node.type.concrete):
        return False
    if "ietf-netconf-acm:default-deny-all" in node.spec.extensions or node.type.name.endswith("crypt-hash"):
        return True
    name, parent = _words(node), node.parent
    if parent and parent.name in ("config", "state"):
        parent = parent.parent
    above = _words(parent)
    if _SECRET_NAME.search(name) or (_SECRET_NAME.search(above) and _HOLDER.search(name) and not node.is_key):
        return True
    if "snmp" in node.path.lower():
        return bool(_COMMUNITY.search(name) or (_COMMUNITY.search(above) and name in ("name", "text-name")))
    if name == "key":  # a key of RADIUS, TACACS+, NTP or a routing protocol, rather than one that names an entry
        return not node.is_key and bool(re.search(r"radius|tacacs|auth|md5|ntp|isakmp|key-?chain", node.path.lower()))
    return False


def is_secret(node: SchemaNode, value: str) -> bool:
    verdict = _verdicts.get(node)
    if verdict is None:
        verdict = _verdicts[node] = _holds_secrets(node)
    if verdict:
        return value != ""
    if node.kind == "anydata" and _IN_ANYDATA.search(value):
        return True
    return ("$" in value or "-----" in value or "%" in value) and _SECRET_SHAPE.search(value) is not None


def masked(node: SchemaNode, value: str, token: Tokenizer) -> str:
    """The value, or a token for it if it is a secret."""
    return MASK + token(value) if is_secret(node, value) else value


def mask_tree(tree: Tree, token: Tokenizer) -> Tree:
    """A tree to print, with its secrets masked."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        put(result, schema, key, mask_tree(node, token) if schema.interior else masked(schema, node, token))
    return result
