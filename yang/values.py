"""Leaf types (RFC 7950 section 9): whether a value is valid, and its canonical form."""

import base64
import binascii
import ipaddress
import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from yang.errors import PathError
from yang.index import TypeSpec
from yang.paths import parse_path, quote

if TYPE_CHECKING:
    from yang.schema import Schema, SchemaNode

# Turns a prefix in a value ("" for none) into a module name, or None if it stands for no known module.
Resolver = Callable[[str], str | None]

POINTERS = ("leafref", "instance-identifier")
INTEGERS = {f"int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)} | {
    f"uint{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)
}
_INTEGER = re.compile(r"[+-]?[0-9]{1,64}")
_DECIMAL = re.compile(r"([+-]?)([0-9]{1,64})(?:\.([0-9]{1,64}))?")
_TIME = re.compile(r"(.{19})(\.[0-9]+)?(Z|[+-][0-9:]{5})")
_PRETTY = re.compile(r"[ \t]*\n.*\n[ \t]*|[ \t]*\n[ \t]*", re.DOTALL)
_SPACE = " \t\r\n"


class BadValue(Exception):
    """A value breaks its type. The reason never quotes the value, which may be a secret."""

    def __init__(self, reason: str, value: str) -> None:
        self.reason = reason
        self.value = value  # as canonical as it could be made


def unwrap(text: str) -> str:
    """A string without the padding of pretty-printed XML, which has a line break at both ends."""
    return text.strip(_SPACE) if "\n" in text and _PRETTY.fullmatch(text) else text


class LeafType:
    def __init__(self, spec: TypeSpec, schema: "Schema", name: str = "") -> None:
        self.spec = spec
        self.base = spec.base
        self.name = name or spec.base
        self._schema = schema
        self.members = [schema.leaf_type(number) for number in spec.members]
        # The types that a value can finally have, with unions and leafrefs looked through.
        self.concrete: list[LeafType] = [leaf for member in self.members for leaf in member.concrete] or [self]
        self.prefixed = any(leaf.base in ("identityref", "instance-identifier") for leaf in self.concrete)
        self.free_text = all(leaf.spec == TypeSpec("string") for leaf in self.concrete)

    def canonical(self, text: str, resolve: Resolver) -> str:
        """The canonical form of a value. Raises BadValue."""
        if len(self.concrete) == 1:
            return self.concrete[0]._parse(text, resolve)
        return self.match(text, resolve)[1]

    def held(self, text: str, resolve: Resolver) -> str:
        """A value as a tree holds it: canonical, or as near to that as an invalid one can be made."""
        try:
            return self.canonical(text, resolve)
        except BadValue as bad:
            return bad.value

    def match(self, text: str, resolve: Resolver) -> tuple["LeafType", str]:
        """The first concrete type that takes the value, and the canonical form (RFC 7950 section 9.12)."""
        for leaf in self.concrete:
            try:
                return leaf, leaf._parse(text, resolve)
            except BadValue:
                continue
        raise BadValue(f"the value fits no form of {self.name}", text.strip(_SPACE))

    def _parse(self, text: str, resolve: Resolver) -> str:
        if self.base == "string":
            return self._string(text)
        text = text.strip(_SPACE)
        match self.base:
            case "boolean" if text not in ("true", "false"):
                raise BadValue("the value is neither true nor false", text)
            case "empty" if text:
                raise BadValue("a leaf of type empty takes no value", text)
            case "enumeration" if text not in self.names:
                listed = ", ".join(list(self.names)[:8]) + (", …" if len(self.names) > 8 else "")
                raise BadValue(f"the value is not one of {listed}", text)
            case "bits":
                if not self.names.keys() >= set(text.split()):
                    raise BadValue("the value names a bit that the model lacks", text)
                return " ".join(sorted(set(text.split()), key=self.names.__getitem__))
            case "binary":
                return self._binary(text)
            case "decimal64":
                return self._decimal(text)
            case "identityref":
                return self._identity(text, resolve)
            case "instance-identifier":
                return self._instance(text, resolve)
            case base if base in INTEGERS:
                if not _INTEGER.fullmatch(text):
                    raise BadValue(f"the value is not a whole number ({base})", text)
                return self._within(int(text), self.spec.ranges or (INTEGERS[base],), "value", str(int(text)))
        return text

    @cached_property
    def alternatives(self) -> list["LeafType"]:
        """The members of a union, however nested, or else this type. Unlike `concrete`, it stops at a leafref."""
        return [one for member in self.members for one in member.alternatives] if self.base == "union" else [self]

    @cached_property
    def names(self) -> dict[str, int]:
        return dict(self.spec.names)

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], bool]]:
        return [(re.compile(pattern.python), pattern.inverted) for pattern in self.spec.patterns]

    def written(self, ranges: tuple[tuple[int, int], ...]) -> str:
        """As a `range` or `length` statement has them."""
        show = self._scaled if self.base == "decimal64" else str
        return " | ".join(show(low) if low == high else f"{show(low)}..{show(high)}" for low, high in ranges)

    def _within(self, number: int, ranges: tuple[tuple[int, int], ...], what: str, value: str) -> str:
        if ranges and not any(low <= number <= high for low, high in ranges):
            raise BadValue(f"the {what} is outside {self.written(ranges)}", value)
        return value

    def _string(self, text: str) -> str:
        if self.spec.form:
            text = text.strip(_SPACE)
        self._within(len(text), self.spec.ranges, "length", text)
        for pattern, inverted in self._patterns:
            if bool(pattern.fullmatch(text)) == inverted:
                raise BadValue("the value does not match the pattern of its type", text)
        try:
            return _respell(self.spec.form, text) if self.spec.form else text
        except (ValueError, OverflowError):
            return text  # the model's patterns allow it, so it stands as written

    def _binary(self, text: str) -> str:
        try:
            data = base64.b64decode("".join(text.split()), validate=True)
        except (binascii.Error, ValueError):
            raise BadValue("the value is not base64", text) from None
        return self._within(len(data), self.spec.ranges, "length", base64.b64encode(data).decode())

    def _decimal(self, text: str) -> str:
        match = _DECIMAL.fullmatch(text)
        digits = self.spec.fraction_digits
        if not match or len(fraction := (match[3] or "").rstrip("0")) > digits:
            raise BadValue(f"the value is not a number with at most {digits} decimal places", text)
        number = int(match[1] + match[2] + fraction.ljust(digits, "0"))
        return self._within(number, self.spec.ranges or (INTEGERS["int64"],), "value", self._scaled(number))

    def _scaled(self, number: int) -> str:
        whole, fraction = divmod(abs(number), 10**self.spec.fraction_digits)
        return f"{'-' * (number < 0)}{whole}.{str(fraction).zfill(self.spec.fraction_digits).rstrip('0') or '0'}"

    def _identity(self, text: str, resolve: Resolver) -> str:
        prefix, _, name = text.rpartition(":")
        module = resolve(prefix)
        identity = f"{module}:{name}" if module else text
        if self._takes(identity):
            return identity
        if not prefix:  # devices leave out the module, which is harmless while one identity alone fits
            fitting = [known for known in self._schema.index.identities if known.endswith(f":{name}")]
            if len(fitting := [known for known in fitting if self._takes(known)]) == 1:
                return fitting[0]
            identity = text
        elif module not in self._schema.modules and re.fullmatch(r"[A-Za-z_][\w.-]*:[A-Za-z_][\w.-]*", text):
            return identity  # its module is not loaded, so nothing can be said against it
        raise BadValue(f"the value is not a kind of {' and '.join(self.spec.bases)}", identity)

    def _takes(self, identity: str) -> bool:
        return all(self._schema.may_derive(identity, base) for base in self.spec.bases)

    def _instance(self, text: str, resolve: Resolver) -> str:
        try:
            steps = parse_path(text)
        except PathError:
            steps = []
        if not steps:
            raise BadValue("the value is not an instance identifier", text)
        node: SchemaNode | None = self._schema.root
        module: str | None = None
        written = []
        for step in steps:
            outer, module = module, (resolve(step.module) or step.module) if step.module else module
            node = node.child(module, step.name) if node else None
            keys = {name.rpartition(":")[2]: value for name, value in step.keys}
            leaves = {} if node is None else {key.name: key for key in node.keys} or {".": node}
            written.append(f"/{step.name}" if module == outer else f"/{module}:{step.name}")
            for name in [*(name for name in leaves if name in keys), *(name for name in keys if name not in leaves)]:
                value = leaves[name].type.held(keys[name], resolve) if name in leaves else keys[name]
                written.append(f"[{name}={quote(value)}]")
            if step.position:
                written.append(f"[{step.position}]")
        return "".join(written)


def _respell(form: str, text: str) -> str:
    """The canonical forms of RFC 6991."""
    if form == "hex":
        return text.lower()
    if form == "date-and-time":
        match = _TIME.fullmatch(text)
        if not match or match[3] == "-00:00":  # an unknown zone
            return text
        moment = datetime.fromisoformat(match[1] + match[3]).astimezone(UTC).isoformat()
        return f"{moment[:19]}{match[2] or ''}+00:00"
    if form == "prefix":
        network = ipaddress.ip_network(text, strict=False)
        return f"{_address(str(network.network_address))}/{network.prefixlen}"
    address = re.split("[%/]", text, maxsplit=1)[0]
    return _address(address) + text[len(address) :]


def _address(text: str) -> str:
    if ":" not in text:
        return text
    address = ipaddress.IPv6Address(text)
    return f"::ffff:{address.ipv4_mapped}" if address.ipv4_mapped else address.compressed
