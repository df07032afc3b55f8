"""Which features are on (RFC 7950 section 7.20), also in modules that are only imported, where libyang has none."""

import re

from yang.moduleset import Implemented, ModuleSet
from yang.repairs.statements import Statement
from yang.repairs.working_copy import DATA, WorkingCopy

_TOKEN = re.compile(r"[()]|[^\s()]+")
_OPERATORS = ("(", ")", "and", "or", "not")


class Features:
    def __init__(self, copy: WorkingCopy, module_set: ModuleSet) -> None:
        self._copy = copy
        self._implemented = {module.name for module in module_set.implemented}
        self._advertised = {module.name: module.features for module in (*module_set.imported, *module_set.implemented)}
        self._on: dict[Statement, bool] = {}

    def to_load(self, name: str) -> Implemented | None:
        """A module with the features to turn on: libyang refuses one that it lacks, or whose condition is false."""
        file = self._copy.named(name)
        if file is None or file.source.is_submodule:
            return None
        defined = self._copy.each("feature", within=self._copy.family(file))
        return Implemented(name, file.source.revision, tuple(each.argument for each in defined if self._is_on(each)))

    def allow(self, statement: Statement) -> bool:
        return all(self._holds(condition) for condition in statement.all("if-feature"))

    def settle(self) -> None:
        """Decide the conditions that libyang cannot."""
        copy = self._copy
        for condition in copy.each("if-feature"):
            names = [token for token in _TOKEN.findall(condition.argument) if token not in _OPERATORS]
            features = [copy.definition("feature", condition, name) for name in names]
            modules = {copy.file_of(feature).module for feature in features if feature}
            if all(features) and modules <= self._implemented:
                continue
            known = all(features) and modules <= self._advertised.keys()
            if known and not self._holds(condition):
                continue
            holder = condition.parent
            said = "No available module defines the feature, so the node may be there or not."
            copy.remove(condition, "" if all(features) else "undefined", said)
            is_key = holder.keyword == "leaf" and holder.argument in holder.parent.value("key").split()
            if not known and not is_key and holder.keyword in (*DATA, "uses", "augment"):
                copy.make_uncertain(holder)
        self._on.clear()

    def _is_on(self, feature: Statement | None) -> bool:
        if feature is None:
            return True
        if feature not in self._on:
            self._on[feature] = False  # ends a circle
            advertised = self._advertised.get(self._copy.file_of(feature).module)
            self._on[feature] = (advertised is None or feature.argument in advertised) and self.allow(feature)
        return self._on[feature]

    def _holds(self, condition: Statement) -> bool:
        tokens = _TOKEN.findall(condition.argument)[::-1]

        def take(token: str) -> bool:
            return tokens[-1:] == [token] and bool(tokens.pop())

        def either() -> bool:
            value = both()
            while take("or"):
                value |= both()
            return value

        def both() -> bool:
            value = factor()
            while take("and"):
                value &= factor()
            return value

        def factor() -> bool:
            if take("not"):
                return not factor()
            if take("("):
                value = either()
                take(")")
                return value
            return not tokens or self._is_on(self._copy.definition("feature", condition, tokens.pop()))

        return either()
