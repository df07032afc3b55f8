"""Decides whether an unmodelled node is a list, and which leaves are its keys.

Names and the order of leaves come first, since they are the same in the next snapshot. Values only add a key where
entries could not be told apart, and overrule a doubtful guess where the datastores would not line up.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, takewhile

from yang.infer_match import Digests
from yang.infer_names import Rank, comes_in_numbers, comes_once, counterpart, encloses, rank
from yang.raw import Group, RawNode

Names = tuple[str, ...]

_WRAPPERS = ("config", "state")  # OpenConfig's containers, which repeat their entry's keys
_IDENTIFIER = re.compile(r"[\w.-]+")  # no other name can stand in a path's brackets
_FLAGS = frozenset(("", "true", "false"))
# Both bound the passes over a list, so that inference stays linear.
_MOST_KEYS = 4
_MOST_CANDIDATES = 6
_ALIKE = 3  # equal children that make two lone nodes one node, though their names differ


def leaves_of(entry: RawNode) -> dict[str, str]:
    return {raw.name: raw.text for raw in entry.children if raw.text is not None}


class Survey:
    """What all the instances of one interior node show."""

    def __init__(self, groups: list[Group]) -> None:
        self.groups = groups
        self.entries = [entry for group in groups for entry in group.nodes]
        self.name = self.entries[0].name
        self.tables = [[leaves_of(entry) for entry in group.nodes] for group in groups]
        seen = Counter(name for table in self.tables for row in table for name in row)
        unfit, valued = {name for name in seen if not _IDENTIFIER.fullmatch(name)}, set()
        for entry in self.entries:
            met = set()
            for raw in entry.children:
                if raw.name in met or raw.in_array or raw.text is None:
                    unfit.add(raw.name)
                elif raw.text not in _FLAGS:
                    valued.add(raw.name)
                met.add(raw.name)
        self.ranks = {name: rank(name, self.name) if name in valued else Rank.VALUE for name in seen.keys() - unfit}
        if len(valued) == 1 and all(len(entry.children) == 1 for entry in self.entries):  # it is all that they hold
            self.ranks.update({name: min(self.ranks[name], Rank.OTHER) for name in valued - unfit})
        self.always = {name for name in self.ranks if seen[name] == len(self.entries)}
        starts = self._starts()
        self.leads = [names for names, by_chance in starts if not by_chance]
        hints = [
            names for names, by_chance in starts if names and (not by_chance or self.ranks[names[0]] <= Rank.IDENTIFIER)
        ]
        self.lead = min(hints, key=lambda names: (self.ranks[names[0]], -len(names), names), default=())

    def _starts(self) -> list[tuple[Names, bool]]:
        """For each datastore, the leaves that all its entries start with, and whether that may be mere sorting.

        Keys come first in XML (RFC 7950 section 7.8.5), and mostly in JSON.
        """
        leads: dict[int, Names] = {}
        telling = set()
        for group in self.groups:
            for entry in group.nodes:
                names = [raw.name for raw in entry.children]
                known = leads.get(group.source, names[:_MOST_KEYS])
                same = takewhile(
                    lambda pair: pair[0] == pair[1] and pair[0] in self.always, zip(known, names, strict=False)
                )
                leads[group.source] = tuple(name for name, _ in same)
                if not entry.from_json or names != sorted(names):  # many JSON writers sort the members
                    telling.add(group.source)
        return [(names, source not in telling) for source, names in leads.items()]

    def keys(self) -> Names:
        """The keys, for a node that is known to be a list. They may be none, or leave some entries alike."""
        if (repeated := self._repeated_inside()) and self._is_unique(repeated):
            return self._ordered(repeated)
        first = self._first()
        if first is None:
            return ()
        base = (first, *({counterpart(first)} & self.always - {first}))
        found = next((names for names in self._widened(base) if self._is_unique(names)), None)
        return self._ordered(found or (base if self.ranks[first] < Rank.OTHER else ()))

    def keys_if_list(self, parent: str, digests: Digests) -> Names:
        """The keys of a node that never repeats, if it looks like a list entry all the same."""
        if self.name in _WRAPPERS:
            return ()
        if repeated := self._repeated_inside():
            return self._ordered(repeated)
        first = self._first()
        if first is None or first not in self.always:
            return ()
        if encloses(parent, self.name):
            return self.keys() if self.ranks[first] <= Rank.KIND else ()
        # JSON would have had an array (RFC 7951 section 5.4), and models rarely put a list at the top.
        many = comes_in_numbers(self.name) or counterpart(first) in self.always - {first}
        if any(entry.from_json for entry in self.entries) or comes_once(self.name) or not (parent or many):
            return ()
        if not many and first != "name" and all(len(entry.children) == 1 for entry in self.entries):
            return ()  # only a wrapper around one setting
        if self.lead[:1] == (first,):
            likely = self.ranks[first] <= (Rank.REFERENCE if many else Rank.IDENTIFIER)
        else:
            likely = many and self.ranks[first] == Rank.NAME
        return self.keys() if likely and (many or not self._was_renamed(first, digests)) else ()

    def _ordered(self, names: Names) -> Names:
        return tuple(sorted(names, key=lambda name: (rank(name, self.name), name)))

    def _repeated_inside(self) -> Names:
        """In OpenConfig's style an entry's only leaves are its keys, and `config` or `state` repeats them."""
        for entry in self.entries:
            repeated = {name for raw in entry.children if raw.name in _WRAPPERS for name in leaves_of(raw)}
            if repeated and (own := leaves_of(entry).keys()) and own <= repeated and own <= self.ranks.keys():
                return tuple(own)
        return ()

    def _doubt(self, name: str) -> tuple[bool, Rank, int, str]:
        place = self.lead.index(name) if name in self.lead else _MOST_KEYS
        return name not in self.always, self.ranks[name], place, name

    def _first(self) -> str | None:
        """The leaf that is likeliest to be a key."""
        fit = [
            name
            for name, level in self.ranks.items()
            if level <= (Rank.OTHER if name in self.always else Rank.REFERENCE)
        ]
        candidates = sorted(fit, key=self._doubt)[:_MOST_CANDIDATES]
        if not candidates:
            return None
        first = candidates[0]
        if self.lead and (leader := self.lead[0]) in fit:
            # A leaf that comes first beats all but an outright name or identifier.
            trusted = Rank.REFERENCE if self.ranks[first] <= Rank.IDENTIFIER else Rank.OTHER
            first = leader if self.ranks[leader] <= trusted else first
        # A leaf that was changed may have been guessed. Then a rival that is as likely lines up more entries.
        undisputed = bool(self.leads) and all(names[:1] == (first,) for names in self.leads)
        if undisputed and self.ranks[first] <= Rank.IDENTIFIER:
            return first
        limit = self.ranks[first] - 1 if undisputed else max(self.ranks[first], Rank.IDENTIFIER)
        rivals = [name for name in candidates if name != first and name in self.always and self.ranks[name] <= limit]
        if not rivals or len({group.source for group in self.groups}) == 1:
            return first
        return min([first, *(name for name in rivals if self._is_unique((name,)))], key=self._unmatched)

    def _widened(self, base: Names) -> Iterator[Names]:
        """Sets of keys that hold `base`, the likeliest first."""
        yield base
        if base[0] in self.lead and len(set(self.leads)) == 1:
            run = list(takewhile(lambda name: self.ranks[name] <= Rank.OTHER, self.lead))
            yield from (tuple({*base, *run[:size]}) for size in range(2, len(run) + 1))
        others = sorted(self.ranks.keys() - base, key=self._doubt)
        for limit in (Rank.KIND, Rank.OTHER):
            # A leaf with a plain name that does not come early is unique by luck, more often than not.
            fit = [name for name in others if self.ranks[name] <= (Rank.KIND if self._is_late(name) else limit)]
            for size in range(1, _MOST_KEYS):
                yield from ((*base, *more) for more in combinations(fit[:_MOST_CANDIDATES], size))

    def _is_late(self, name: str) -> bool:
        return bool(self.lead) and name not in self.lead

    def _is_unique(self, names: Names) -> bool:
        return all(
            len({tuple(map(row.get, names)) for row in table}) == len(table) for table in self.tables if len(table) > 1
        )

    def _unmatched(self, name: str) -> int:
        """How many entries would have no partner in another datastore, with this key."""
        holders = {
            (group.place, row[name], group.source)
            for group, table in zip(self.groups, self.tables, strict=True)
            for row in table
            if name in row
        }
        return sum(count == 1 for count in Counter(holder[:2] for holder in holders).values())

    def _was_renamed(self, name: str, digests: Digests) -> bool:
        """Whether two datastores hold a lone node that differs in this leaf, and in little else."""
        earlier: dict[int, RawNode] = {}
        for group in self.groups:
            entry = group.nodes[0]
            other = earlier.setdefault(group.place, entry)
            if other is not entry and leaves_of(other)[name] != leaves_of(entry)[name]:
                ours, theirs = digests.parts(entry), digests.parts(other)
                if len(ours & theirs) >= max(_ALIKE, len(ours ^ theirs) / 2):
                    return True
        return False
