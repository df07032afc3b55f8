"""The child process that turns a module set on standard input into an index on standard output.

Faults that show in the text are mended first. If libyang still refuses, all known faults are looked for at once.
What it refuses after that goes piece by piece: a statement, else a module's nodes, else the module.
"""

import gc
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import msgspec

from yang.attempts import Outcome, Stage, attempt
from yang.index import UNKNOWN_BASE, Index, Problem
from yang.moduleset import Implemented, ModuleSet
from yang.repairs import diagnosis, references, restrictions
from yang.repairs.conditions import mend_conditions
from yang.repairs.features import Features
from yang.repairs.outline import Outline, TooLarge
from yang.repairs.secret_marks import mark_secrets
from yang.repairs.targets import mend_targets
from yang.repairs.working_copy import NODES, File, WorkingCopy

SECONDS_PER_MEGABYTE = 4  # that a try may take, on top of the base
ROUNDS_PER_MODULE = 40
PATIENCE = 200  # seconds after which a module with a fault is left out, rather than mended a round at a time


class Compiler:
    def __init__(self, module_set: ModuleSet, folder: Path, seconds: float) -> None:
        self.folder = folder
        self.seconds = seconds + SECONDS_PER_MEGABYTE * sum(len(source.text) for source in module_set.sources) / 2**20
        self.copy = WorkingCopy(module_set.sources, {module.name: module.revision for module in module_set.implemented})
        self.features = Features(self.copy, module_set)
        self.wanted = {module.name for module in module_set.implemented}
        self.modules: list[Implemented] = []  # each after those that it imports
        self.rounds: Counter[str] = Counter()
        self.emptied: set[str] = set()
        self.began = time.monotonic()
        supplied = {source.name for source in module_set.sources}
        self.copy.problems += [
            Problem(module.name, "missing", "its text was not supplied", module.revision)
            for module in module_set.implemented
            if module.name not in supplied
        ]

    def run(self) -> bytes:
        restrictions.mend_anchors(self.copy)
        self._link()
        swept = False
        while (outcome := self._attempt(self.modules)).errors:
            if not self.modules:
                raise RuntimeError(outcome.errors[0].message)
            if not swept:
                self._sweep()
                swept = True
                if self.copy.has_changed():
                    continue
            self._mend(outcome)
            self._link()
            self._sweep()  # what was taken away may have been another's target
        index = msgspec.msgpack.decode(outcome.index, type=Index)
        index.problems = sorted(set(self.copy.problems), key=lambda p: (p.module, p.line, p.message, p.before))
        for identity in self.copy.orphans:
            index.identities.setdefault(identity, []).append(UNKNOWN_BASE)
        return msgspec.msgpack.encode(index)

    def _attempt(self, modules: list[Implemented], until: Stage = Stage.INDEX) -> Outcome:
        self.copy.write(self.folder)
        return attempt(self.folder, modules, self.seconds, until)

    def _link(self) -> None:
        ordered = dict.fromkeys(file.module for file in references.link(self.copy))
        self.features.settle()
        mend_conditions(self.copy)
        mark_secrets(self.copy)
        self.modules = [module for name in ordered if name in self.wanted and (module := self.features.to_load(name))]

    def _outline(self) -> Outline:
        return Outline(self.copy, self.features, (module.name for module in self.modules))

    def _sweep(self) -> None:
        references.mend_names(self.copy)
        restrictions.mend_patterns(self.copy)
        restrictions.mend_defaults(self.copy)
        restrictions.mend_statuses(self.copy)
        with suppress(TooLarge, RecursionError):  # libyang will fail on the same module, which is then left out
            if self.modules:
                mend_targets(self._outline())

    def _mend(self, outcome: Outcome) -> None:
        """Take away something that the failure depends on."""
        if outcome.unloaded:
            before = len(self.copy.problems)
            for module in self._first_unloaded(set(outcome.unloaded)):
                alone = self._attempt([module], Stage.LOAD)  # only a process's first error has a line number
                if alone.errors and not self._mend_unloaded(module.name, alone):
                    return  # the others may have lost an import
            if len(self.copy.problems) == before:  # it fails only beside another module
                self._mend_unloaded(outcome.unloaded[0], outcome)
            return
        message, place = outcome.errors[0]
        node = statement = None
        with suppress(TooLarge, RecursionError):
            if place:
                outline = self._outline()
                node, statement = diagnosis.locate(outline, place)
        file = self.copy.file_of(statement) if statement else None
        before = len(self.copy.problems)
        diagnosis.mend_by_message(self.copy, message, file)
        if len(self.copy.problems) == before and statement and file and self._worth_a_round(file):
            diagnosis.mend_place(outline, message, node, statement)
        if len(self.copy.problems) == before:
            name, outcome = (file.module, outcome) if file else self._first_to_fail(outcome)
            self._give_up(name, " ".join(outcome.errors[0]).strip(), keep_definitions=outcome.stage > Stage.LOAD)

    def _first_unloaded(self, names: set[str]) -> list[Implemented]:
        """Those that did not merely fail with a module that they import."""

        def imports(name: str) -> set[str]:
            file = self.copy.named(name)
            return {link.argument for link in self.copy.each("import", within=self.copy.family(file) if file else [])}

        return [module for module in self.modules if module.name in names and not imports(module.name) & names]

    def _mend_unloaded(self, name: str, outcome: Outcome) -> bool:
        """False if a file had to go."""
        message, place = outcome.errors[0]
        blamed = re.search(r'Parsing (?:sub)?module "(.+?)" failed', " ".join(each.message for each in outcome.errors))
        file = (self.copy.named(blamed[1]) if blamed else None) or self.copy.named(name)
        assert file
        before = len(self.copy.problems)
        if self._worth_a_round(file):
            line = re.search(r"[Ll]ine number (\d+)", place)
            statement = file.lines[int(line[1]) - 1] if line and 0 < int(line[1]) <= len(file.lines) else None
            diagnosis.mend_by_message(self.copy, message, file)
            if len(self.copy.problems) == before and statement:
                diagnosis.mend_line(self.copy, message, statement)
            elif len(self.copy.problems) == before and "{" in place:
                with suppress(TooLarge, RecursionError):
                    node, statement = diagnosis.locate(outline := self._outline(), place)
                    if statement:
                        diagnosis.mend_place(outline, message, node, statement)
        if len(self.copy.problems) > before:
            return True
        self._withdraw(file, message)
        return False

    def _worth_a_round(self, file: File) -> bool:
        self.rounds[file.source.name] += 1
        return self.rounds[file.source.name] <= ROUNDS_PER_MODULE and time.monotonic() - self.began < PATIENCE

    def _first_to_fail(self, outcome: Outcome) -> tuple[str, Outcome]:
        """Find by halving the first module that the ones before it cannot be compiled with."""
        good, bad = 0, len(self.modules)
        while bad - good > 1:
            middle = (good + bad) // 2
            trial = self._attempt(self.modules[:middle], outcome.stage)
            # A part of the set can have faults of its own, such as one that a later deviation takes away.
            if trial.errors and bool(trial.errors[0].place) <= bool(outcome.errors[0].place):
                bad, outcome = middle, trial
            else:
                good = middle
        return self.modules[bad - 1].name, outcome

    def _give_up(self, name: str, message: str, keep_definitions: bool) -> None:
        """Leave out a module's nodes. Other modules keep its types and groupings, unless those fail too."""
        file = self.copy.named(name)
        assert file
        if name in self.emptied or not keep_definitions:
            self._withdraw(file, message)
            return
        self.emptied.add(name)
        self.wanted.discard(name)
        self.copy.problems.append(Problem(name, "failed", message, file.source.revision))
        for part in self.copy.family(file):
            for statement in part.root.all(*NODES, "uses", "augment", "deviation"):
                self.copy.remove(statement)

    def _withdraw(self, file: File, message: str) -> None:
        self.copy.withdraw(file, message)
        (self.folder / file.source.filename).unlink(missing_ok=True)


def compile_set(module_set: ModuleSet, seconds: float) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return Compiler(module_set, Path(folder), seconds).run()


if __name__ == "__main__":
    gc.disable()  # the process is short-lived, and collecting among a million statements is slow
    sys.setrecursionlimit(4000)
    given = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=ModuleSet)
    sys.stdout.buffer.write(compile_set(given, float(sys.argv[1])))
