"""Secrets that no node announces: told by a value's shape, or quoted in a device's own words."""

import re
from collections.abc import Callable, Iterable

from yang.secret_nodes import SECRET_WORDS

WITHHELD = "[masked]"

# All of these are matched against lower case, and take linear time.
_WORD = rf"(?:{SECRET_WORDS.replace('-?', '[-_]?')})"
_SELF_EVIDENT = (
    r"\$(?:[0-9]{1,2}[a-z]?|y|gy|apr1|aes[0-9]*|sha[0-9]+|argon2id?|pbkdf2[\w-]*+|scrypt)\$\S"  # hashes, Junos's $9$
    r"|%\^%#|%@%@|%\$%\$|%\+%#"  # Huawei's ciphertext
    r"|\beyj[\w-]{8,2000}+\.eyj"  # a JSON Web Token
)
_IN_URL = r"://[^/\s:@]*+:(?P<in_url>[^/\s@]++)@"
_SHAPE = re.compile(
    rf"{_SELF_EVIDENT}|{_IN_URL}|private key(?: block)?-----"
    rf"|(?<![a-z]){_WORD}(?:\\?[\"'])?(?: ?=|:) ?[^\s/]|[<:]{_WORD}>[^<\s]"  # in a script, a query, or embedded data
    r"|\b(?:password|secret|key|key-string|md5) [05-9] \S{4}|snmp-server community \S"  # lines of a CLI
    r"|authorization: (?:basic|bearer) \S"
)
_MAY_HAVE_SHAPE = re.compile(r"[$%@]|eyj|pass|pwd|secret|psk|cred|key|token|md5 |snmp-|auth|cak")

_TOPIC = re.compile(rf"(?<![a-z])(?:{_WORD}|community|key|pin)(?![a-z])", re.IGNORECASE)
_QUOTED = re.compile(r"""(?<!\w)(["'`])(?P<secret>(?:(?!\1(?!\w)).){1,2000})\1|“(?P<curly>[^”]{1,2000})”""")
_PROSE = (
    r"a|an|and|are|as|at|auth\w*|by|can|cannot|chain|changed?|could|does|error|exchange|expired|failed|for|from|has|have"
    r"|in|incorrect|invalid|is|leaf|length|mismatch|missing|must|name|not|of|on|or|policy|rejected|required|should|string"
    r"|that|the|to|too|type|value|was|were|will|with"
)
_SPANS = (  # compiled at first use, which most commands never come to
    r"(?P<secret>-----begin [a-z ]{0,30}private key.*?(?:-----end [a-z ]{0,40}-----|\Z))",
    rf"(?P<secret>(?:{_SELF_EVIDENT})\S*)",
    _IN_URL.replace("in_url", "secret"),
    r"authorization: \w+ (?P<secret>\S+)",
    rf"(?<![a-z])(?:{_WORD}|community|key|pin)>(?P<secret>[^<\s][^<]*)",
    rf"(?<![a-z])(?:{_WORD}|community|key|pin)(?: (?:value|string|name))?(?: ?[=:] ?| (?:[0-9] )?)"
    rf"(?!(?:{_PROSE})(?:[\s.,;:)]|\Z)|[\"'`“(\[<]|masked:)(?P<secret>\S+)",
)


def looks_secret(value: str) -> bool:
    """Whether a value is or holds a hash, a private key, a token, or a password in a URL or a line of configuration."""
    text = value.lower()
    return _MAY_HAVE_SHAPE.search(text) is not None and _SHAPE.search(text) is not None


def redact(text: str, about: str = "") -> str:
    """A device's words, less what may be a secret. `about` is what else it said, such as the path of the node."""

    def hide(match: re.Match[str]) -> str:
        start, end = match.span("secret" if match["secret"] else "curly")
        if match.string.startswith("masked:", start):
            return match[0]
        return match.string[match.start() : start] + WITHHELD + match.string[end : match.end()]

    if _TOPIC.search(text) or _TOPIC.search(about):
        text = _QUOTED.sub(hide, text)
    for pattern in _SPANS:
        text = re.sub(pattern, hide, text, flags=re.IGNORECASE | re.DOTALL)
    return text


def replace_known(text: str, secrets: Iterable[str], mask: Callable[[str], str] = lambda _: WITHHELD) -> str:
    """The text with these secrets replaced. A short one counts only as a word of its own."""
    present = sorted({secret for secret in secrets if secret.strip() and secret in text}, key=len, reverse=True)
    patterns = [re.escape(secret) if len(secret) > 5 else rf"(?<!\w){re.escape(secret)}(?!\w)" for secret in present]
    return re.sub("|".join(patterns), lambda match: mask(match[0]), text) if present else text


def distinctive(secrets: Iterable[str]) -> set[str]:
    """Those that can be taken out of our own sentences. The gap that a word such as "private" left would tell it."""
    return {secret for secret in secrets if len(secret) > 3 and not re.fullmatch(r"[A-Za-z][a-z]{0,11}", secret)}
