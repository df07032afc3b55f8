"""Runs child processes, restarts those that die, and leaves none behind."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

log = logging.getLogger(__name__)

GRACE_SECONDS = 4
LONGEST_PAUSE_SECONDS = 30
TICK_SECONDS = 0.1

# Leads a child's process group, and kills all of it when its input closes. The kernel closes that pipe however the
# supervisor ends, so this holds for SIGKILL too, and for grandchildren.
GUARD = ["/bin/sh", "-c", "read line; kill -s KILL 0"]


class Stopped(Exception):
    """A signal asked the supervisor to stop."""


class StartFailed(Exception):
    """A child ended, or did not get ready, before the service was up."""


@dataclass
class Child:
    name: str
    command: Sequence[str]
    pass_fds: Sequence[int] = ()
    stdout: int | None = None
    process: subprocess.Popen = field(init=False)
    guard: subprocess.Popen = field(init=False)
    started_at: float = field(init=False)
    pause: float = field(init=False, default=0)
    restart_at: float | None = field(init=False, default=None)

    def start(self, environment: Mapping[str, str], folder: Path) -> None:
        self.guard = subprocess.Popen(GUARD, stdin=subprocess.PIPE, process_group=0)
        self.process = subprocess.Popen(
            self.command,
            env=environment,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=self.stdout,
            pass_fds=self.pass_fds,
            process_group=self.guard.pid,
        )
        self.started_at, self.restart_at = time.monotonic(), None

    def kill(self) -> None:
        """Ends the process and all that it started."""
        if self.guard.returncode is None:  # until the guard is reaped, its id cannot name another group
            os.killpg(self.guard.pid, signal.SIGKILL)
            self.guard.communicate()
        self.process.wait()

    def ending(self) -> str:
        status = self.process.returncode
        return f"the {self.name} ended with {f'signal {-status}' if status < 0 else f'status {status}'}"


class Supervisor:
    def __init__(self, environment: Mapping[str, str], folder: Path) -> None:
        self.environment, self.folder = environment, folder
        self.children: list[Child] = []
        self.stopping = False

    def __enter__(self) -> Self:
        signals = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            signals.append(signal.SIGHUP)
        for number in signals:
            signal.signal(number, self._request_stop)
        return self

    def __exit__(self, *_: object) -> None:
        # The first child goes last, since the others depend on it.
        _stop(self.children[1:])
        _stop(self.children[:1])

    def start(self, child: Child) -> None:
        child.start(self.environment, self.folder)
        self.children.append(child)

    def wait_until(self, ready: Callable[[], bool], what: str, seconds: float) -> None:
        """Waits during the start, when a child that dies is an error and not worth restarting."""
        deadline = time.monotonic() + seconds
        while not ready():
            self._tick()
            for child in self.children:
                if child.process.poll() is not None:
                    raise StartFailed(f"{child.ending()} during the start")
            if time.monotonic() > deadline:
                raise StartFailed(f"{what} was not ready after {seconds:g} seconds")

    def keep_running(self) -> None:
        """Ends only by raising Stopped."""
        while True:
            self._tick()
            for child in self.children:
                self._revive(child)

    def _revive(self, child: Child) -> None:
        now = time.monotonic()
        if child.restart_at is None and child.process.poll() is not None:
            child.kill()
            ran_well = now - child.started_at > LONGEST_PAUSE_SECONDS
            child.pause = min(child.pause * 2, LONGEST_PAUSE_SECONDS) if child.pause and not ran_well else 0.5
            child.restart_at = now + child.pause
            log.warning("%s; starting it again in %g s", child.ending(), child.pause)
        elif child.restart_at is not None and now >= child.restart_at:
            child.start(self.environment, self.folder)

    def _tick(self) -> None:
        time.sleep(TICK_SECONDS)
        if self.stopping:
            raise Stopped

    def _request_stop(self, *_: object) -> None:
        self.stopping = True


def _stop(children: Sequence[Child]) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
        child.kill()
