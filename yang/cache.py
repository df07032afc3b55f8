"""Compiles a module set once. libyang runs in a child process, so a crash or hang in it costs only that."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import msgspec

from yang.errors import ModelError
from yang.index import VERSION, is_current
from yang.limits import LIBYANG_SECONDS
from yang.moduleset import ModuleSet

COMPILE_SECONDS = 1800  # for all tries together
TRY_SECONDS: float = LIBYANG_SECONDS  # of processor time for one try at a small set, after which libyang counts as hung


def _folder() -> Path:
    if home := os.environ.get("DSX_HOME"):
        return Path(home).expanduser() / "cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dsx"


def compile_index(module_set: ModuleSet) -> bytes:
    """The index of a module set, from the cache if it is there and whole."""
    file = _folder() / f"{module_set.digest}.{VERSION}.index"
    with suppress(OSError):
        if is_current(index := file.read_bytes()):
            return index
    index = compile_uncached(module_set)
    _keep(file, index)
    return index


def compile_uncached(module_set: ModuleSet) -> bytes:
    import subprocess  # here, since a run that finds the cache should start fast

    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "yang.compiler", str(TRY_SECONDS)],
            input=msgspec.msgpack.encode(module_set),
            capture_output=True,
            timeout=COMPILE_SECONDS,
            env={**os.environ, "PYTHONPATH": str(Path(__file__).parent.parent)},
        )
    except subprocess.TimeoutExpired:
        raise ModelError(f"libyang did not finish compiling the modules in {COMPILE_SECONDS} seconds") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ModelError(f"the modules could not be compiled ({said or f'status {done.returncode}'})")
    return done.stdout


def _keep(file: Path, index: bytes) -> None:
    import tempfile

    try:
        file.parent.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        file.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
            draft = Path(scratch, file.name)
            draft.write_bytes(index)
            draft.replace(file)
    except OSError:
        pass  # without a cache the next run is only slower
