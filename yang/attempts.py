"""One try at compiling, in a forked process: libyang may crash, hang or eat memory, and remembers its failures."""

import mmap
import os
import resource
import signal
from enum import IntEnum
from pathlib import Path

import msgspec

from yang.libyang_context import CompileFailure, Context, Error
from yang.moduleset import Implemented


class Stage(IntEnum):
    LOAD = 0
    COMPILE = 1
    INDEX = 2


class Outcome(msgspec.Struct):
    stage: Stage  # the last that was begun
    errors: list[Error] = []  # empty if all went well
    unloaded: list[str] = []
    index: bytes = b""


def attempt(
    folder: Path, modules: list[Implemented], seconds: float, until: Stage = Stage.INDEX, retry: bool = True
) -> Outcome:
    """libyang gets `seconds` of processor time, so that a busy machine does not change the result."""
    reader, writer = os.pipe()
    with mmap.mmap(-1, 1) as stage:  # shared with the child, and outlives its crash
        if not (child := os.fork()):
            try:
                os.close(reader)
                with open(writer, "wb") as pipe:
                    pipe.write(msgspec.msgpack.encode(_work(folder, modules, seconds, until, stage)))
                os._exit(0)
            finally:
                os._exit(1)
        os.close(writer)
        with open(reader, "rb") as answer:
            said = answer.read()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if not status:
            return msgspec.msgpack.decode(said, type=Outcome)
        if status == -signal.SIGKILL and retry:  # from outside, so a sound module might be left out for good
            return attempt(folder, modules, seconds, until, retry=False)
        hung = status == -signal.SIGPROF
        cause = f"did not finish with it in {seconds:.0f} seconds" if hung else f"crashed on it (status {status})"
        return Outcome(Stage(stage[0]), [Error(f"libyang {cause}.", "")])


def _work(folder: Path, modules: list[Implemented], seconds: float, until: Stage, stage: mmap.mmap) -> Outcome:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
        half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        resource.setrlimit(resource.RLIMIT_DATA, (half, half))
    signal.setitimer(signal.ITIMER_PROF, seconds)
    context = Context(str(folder))
    try:
        context.load(modules)
        if until >= Stage.COMPILE:
            stage[0] = Stage.COMPILE
            context.compile()
    except CompileFailure as failure:
        return Outcome(Stage(stage[0]), failure.errors, failure.unloaded)
    if until < Stage.INDEX:
        return Outcome(until)
    stage[0] = Stage.INDEX
    signal.setitimer(signal.ITIMER_PROF, 10 * seconds)  # copying the tree in Python is slower than making it in C
    return Outcome(Stage.INDEX, index=msgspec.msgpack.encode(context.index()))
