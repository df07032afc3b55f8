"""Recognises secrets in device data, with or without a model, and masks them."""

import base64
import json
import re
from collections.abc import Callable
from weakref import WeakKeyDictionary

from yang.schema import SchemaNode
from yang.tree import AS_JSON, AS_XML, XMLNS, Key, Tree, annotate, annotations, instances, put
from yang.values import BadValue

# Makes a stable keyed token of a secret: equal secrets get equal tokens, and no guess can be checked without the key.
Tokenizer = Callable[[str], str]

MASK_WORD = "masked"
MASK = f"{MASK_WORD}:"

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
    twin = node.parent.child(None, node.name) if node.parent and not node.modelled else None
    if twin and twin.modelled and not twin.interior and _holds_secrets(twin):  # the same leaf, given again
        return True
    if not any(leaf.base in _TEXTUAL for leaf in node.type.concrete):
        return False
    if "ietf-netconf-acm:default-deny-all" in node.spec.extensions or node.type.name.endswith("crypt-hash"):
        return True
    name, parent = _words(node), node.parent
    if parent and parent.name in ("config", "state"):
        parent = parent.parent
    above = _words(parent)
    names_entry = node.is_key and node.modelled  # a guess that a leaf is a key must not unmask it
    if _SECRET_NAME.search(name) or (_SECRET_NAME.search(above) and _HOLDER.search(name) and not names_entry):
        return True
    if "snmp" in node.path.lower():
        return bool(_COMMUNITY.search(name) or (_COMMUNITY.search(above) and name in ("name", "text-name")))
    if name == "key":  # a key of RADIUS, TACACS+, NTP or a routing protocol, rather than one that names an entry
        return not names_entry and bool(re.search(r"radius|tacacs|auth|md5|ntp|isakmp|key-?chain", node.path.lower()))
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


def masked_to_fit(node: SchemaNode, value: str, token: Tokenizer) -> str:
    """Like `masked`, but spelt so that the node's type takes it, if one of a few spellings does."""
    if not is_secret(node, value):
        return value
    digits = token(value)
    mask = MASK + digits
    if node.kind == "anydata":
        wrapped: str = annotate(mask, {AS_JSON: json.dumps({MASK_WORD: mask})})
        return wrapped
    as_binary, as_octets = base64.b64encode(mask.encode()).decode(), mask.encode().hex(":")
    for spelling in (mask, f"$0${mask}", f"{MASK_WORD}-{digits}", as_binary, as_octets):  # $0$: a crypt-hash
        try:
            return node.type.canonical(spelling, lambda _: None)
        except BadValue:
            continue
    return mask


def masked_key(schema: SchemaNode, key: Key, token: Tokenizer) -> Key:
    leaves = schema.keys if schema.interior else (schema,)
    parts = zip(leaves, key, strict=False)
    return (*[masked(leaf, p, token) if isinstance(p, str) else p for leaf, p in parts], *key[len(leaves) :])


def mask_tree(tree: Tree, token: Tokenizer) -> Tree:
    """The tree with its secrets masked, in keys too."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if schema.interior:
            node = mask_tree(node, token)
        elif is_secret(schema, node):
            notes = {name: note for name, note in annotations(node).items() if name not in (AS_XML, AS_JSON, XMLNS)}
            node = annotate(MASK + token(node), notes)
        put(result, schema, key and masked_key(schema, key, token), node)
    return annotate(result, annotations(tree))
