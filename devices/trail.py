"""The steps of one contact with a device. Plain data, so that an event loop in another thread can write it."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Step:
    name: str
    state: Literal["running", "passed", "failed"] = "running"
    detail: str = ""


@dataclass
class Trail:
    steps: list[Step] = field(default_factory=list)
    # As OpenSSH lines, once a finished key exchange has proved that the other side holds them.
    host_key: str = ""
    jump_host_key: str = ""

    def begin(self, name: str) -> None:
        """Start a step, which means that the one before it passed."""
        self.end()
        self.steps.append(Step(name))

    def note(self, detail: str) -> None:
        """Say what the current step found."""
        self.steps[-1].detail = detail

    def end(self, failure: str = "") -> None:
        if failure:
            self.steps[-1].state, self.steps[-1].detail = "failed", failure
        elif self.steps:
            self.steps[-1].state = "passed"
