"""What the name of a node suggests, by the habits that YANG authors share."""

import re
from enum import IntEnum
from functools import lru_cache


class Rank(IntEnum):
    """How much a leaf sounds like a key; lower is more."""

    NAME = 0  # `name`, or called after its list, as `port-id` in `port`
    IDENTIFIER = 1
    REFERENCE = 2  # names something, though maybe not its own entry
    KIND = 3
    OTHER = 4
    VALUE = 5  # a setting or a measurement, which changes while the entry stays the same


_NAMING = "name|id|index|number|num|no"
_RANKS = (
    (Rank.NAME, re.compile("name")),
    (Rank.IDENTIFIER, re.compile(rf"id|identifier|index|idx|number|seq(uence)?(-({_NAMING}))?")),
    (Rank.REFERENCE, re.compile(rf"(.*-)?({_NAMING}|identifier|prefix|addr(ess)?|ip|slot)|key|(if|host|user)name")),
    (Rank.KIND, re.compile(r"(.*-)?(type|kind|s?afi|af|family|protocol|direction|interface|instance|vrf|hop)|first")),
    (
        Rank.VALUE,
        re.compile(
            r"(.*-)?(descr?|description|comment|remark|alias|enabled?|state|status|mtu|speed|metric|cost|weight"
            r"|preference|count|counter|packets|pkts|octets|bytes|errors|(up|life)?time|time-?stamp|updated|changed?"
            r"|age|timeout|interval|checksum|password|secret|value)"
        ),
    ),
)
_MANY = re.compile(
    r"(.*-)?(entry|list|item|member|rule|user|interface|port|card|slot|vlan|peer|neighbou?r|server|address|route)"
)
_ONE = re.compile(r"(.*-)?(state|system|global|info(rmation)?|defaults?|settings|options|domain|chassis)|parent(-.*)?")
_THE_ONE = re.compile(r"(local|remote|primary|default|source)-")


@lru_cache(maxsize=4096)
def dashed(name: str) -> str:
    """A name in lower case with dashes, whichever way the vendor writes it."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", name).lower()


def _is_plural(word: str, of: str) -> bool:
    return word in (f"{of}s", f"{of}es", f"{of[:-1]}ies", f"{of[:-1]}ves")


@lru_cache(maxsize=4096)
def rank(leaf: str, owner: str) -> Rank:
    """`owner` is the name of the list."""
    leaf, owner = dashed(leaf), dashed(owner)
    stem, _, last = leaf.rpartition("-")
    noun, words = stem.rpartition("-")[2], owner.removesuffix("-list").removesuffix("-config").split("-")
    if stem and re.fullmatch(_NAMING, last) and (noun == words[-1] or _is_plural(words[-1], noun)):
        return Rank.NAME
    return next((found for found, pattern in _RANKS if pattern.fullmatch(leaf)), Rank.OTHER)


def encloses(parent: str, name: str) -> bool:
    """Whether `parent` sounds like the container of a list called `name`, as `users` does for `user`."""
    parent, name = dashed(parent), dashed(name)
    return _is_plural(parent, name) or parent in (f"{name}-list", f"{name}-table")


def comes_in_numbers(name: str) -> bool:
    return bool(_MANY.fullmatch(dashed(name)))


def comes_once(name: str) -> bool:
    return bool(_ONE.fullmatch(dashed(name)) or (_THE_ONE.match(dashed(name)) and not comes_in_numbers(name)))


def counterpart(leaf: str) -> str:
    """The other end, for a leaf that names one end of something."""
    end, dash, rest = leaf.partition("-")
    return {"from": "to", "to": "from"}.get(end, end) + dash + rest


def likeness(module: str, namespace: str) -> float:
    """How well a module's name fits a namespace, which mostly repeats its words."""
    ours, theirs = (set(re.findall(r"[a-z0-9]+", text.lower())) for text in (module, namespace))
    return len(ours & theirs) / len(ours | theirs) if ours and ours <= theirs else 0
