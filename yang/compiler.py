"""The child process that turns a module set on standard input into an index on standard output.

A module that does not compile is left out and reported, and costs only its own nodes' schema.
"""

import sys
import tempfile
from pathlib import Path

import msgspec

from yang.index import Problem
from yang.libyang_context import CompileFailure, Context
from yang.moduleset import Implemented, ModuleSet


def compile_set(module_set: ModuleSet) -> bytes:
    revisions = {(source.name, source.revision) for source in module_set.sources}
    names = {name for name, _ in revisions}
    problems = [
        Problem(module.name, "missing", "its text was not supplied")
        for module in module_set.implemented
        if module.name not in names
    ]
    modules = [
        module if (module.name, module.revision) in revisions else module._replace(revision="")
        for module in module_set.implemented
        if module.name in names
    ]
    with tempfile.TemporaryDirectory() as folder:
        for source in module_set.sources:
            Path(folder, source.filename).write_text(source.text, encoding="utf-8", errors="replace")
        context = _compile_most(folder, modules, problems)
        return msgspec.msgpack.encode(context.index(problems))


def _compile_most(folder: str, modules: list[Implemented], problems: list[Problem]) -> Context:
    while True:
        try:
            return Context(folder, modules)
        except CompileFailure as failure:
            blamed = failure.modules or _first_to_fail(folder, modules, failure)
        problems += [Problem(name, "failed", message) for name, message in blamed.items()]
        modules = [module for module in modules if module.name not in blamed]


def _first_to_fail(folder: str, modules: list[Implemented], failure: CompileFailure) -> dict[str, str]:
    """Find by halving the first module that the ones before it cannot be compiled with."""
    good, bad = 0, len(modules)
    while bad - good > 1:
        middle = (good + bad) // 2
        try:
            Context(folder, modules[:middle])
            good = middle
        except CompileFailure as earlier:
            bad, failure = middle, earlier
    return {modules[bad - 1].name: str(failure)}


if __name__ == "__main__":
    sys.stdout.buffer.write(compile_set(msgspec.msgpack.decode(sys.stdin.buffer.read(), type=ModuleSet)))
