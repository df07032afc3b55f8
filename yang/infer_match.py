"""Lines up what keys cannot: entries that are alike in their keys, and identities under different prefixes."""

from collections import Counter
from collections.abc import Iterator

from yang.raw import Group, RawNode
from yang.tree import XMLNS


class Digests(dict[RawNode, int]):
    """Equal for subtrees that differ only in order. Each is worked out once."""

    def __missing__(self, raw: RawNode) -> int:
        digest = self[raw] = hash((raw.name, raw.text or "", frozenset(map(self.__getitem__, raw.children))))
        return digest

    def parts(self, raw: RawNode) -> set[int]:
        return {self[inner] for inner in raw.children}


def numbered(datastores: list[list[RawNode]], digests: Digests) -> Iterator[tuple[RawNode, int]]:
    """A position for each entry: that of its equal in an earlier datastore, or of its likest, or the first free one."""
    known: list[RawNode] = []
    for entries in datastores:
        free = dict(enumerate(known))
        places = _equal(entries, free, digests)
        places |= _alike([entry for entry in entries if entry not in places], free, digests)
        spare = iter(free)
        for entry in entries:
            place = places[entry] if entry in places else next(spare, len(known))
            if place == len(known):
                known.append(entry)
            yield entry, place + 1


def _equal(entries: list[RawNode], free: dict[int, RawNode], digests: Digests) -> dict[RawNode, int]:
    equals: dict[int, list[int]] = {}
    for place in reversed(free):
        equals.setdefault(digests[free[place]], []).append(place)
    places = {entry: found.pop() for entry in entries if equals and (found := equals.get(digests[entry]))}
    for place in places.values():
        del free[place]
    return places


def _alike(entries: list[RawNode], free: dict[int, RawNode], digests: Digests) -> dict[RawNode, int]:
    """Each child that only one free entry has is a vote for it, so no entry is compared with every other."""
    owners: dict[int, int | None] = {}
    for place, entry in free.items():
        for part in digests.parts(entry):
            owners[part] = None if part in owners else place
    votes = Counter(
        (number, owner)
        for number, entry in enumerate(entries if owners else ())
        for part in digests.parts(entry)
        if (owner := owners.get(part)) is not None
    )
    places: dict[RawNode, int] = {}
    for number, place in sorted(votes, key=lambda pair: (-votes[pair], pair)):
        if place in free and entries[number] not in places:
            places[entries[number]] = place
            del free[place]
    return places


def respell(families: list[Group]) -> None:
    """Give an identity one spelling where the datastores differ in its prefix. JSON's, a module's name, is preferred.

    Only XML shows that a value is an identity, by declaring its prefix (RFC 7950 section 9.10.3).
    """
    names = {raw.name for family in families for raw in family.nodes if XMLNS in raw.annotations}
    uses: dict[tuple[str, str], list[tuple[int, RawNode]]] = {}
    for family in families if names else ():
        for raw in family.nodes:
            if raw.name in names and raw.text and (raw.from_json or XMLNS in raw.annotations):
                uses.setdefault((raw.name, raw.text.split(":", 1)[-1]), []).append((family.source, raw))
    for found in uses.values():
        namespaces = {raw.annotations[XMLNS] for _, raw in found if XMLNS in raw.annotations}
        qualified = {(not raw.from_json, raw.text) for _, raw in found if raw.text and ":" in raw.text}
        rivals = sum(not from_xml for from_xml, _ in qualified) > 1
        if len(namespaces) == 1 and not rivals and len({source for source, _ in found}) > 1:
            text, namespace = min(qualified)[1], namespaces.pop()
            for _, raw in found:
                raw.text, raw.annotations = text, {**raw.annotations, XMLNS: namespace}
