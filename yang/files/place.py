"""Where a piece of text stands in its file, for errors and warnings."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace

from yang import limits
from yang.errors import ReadError
from yang.secret_text import redact


@dataclass(frozen=True)
class Place:
    """Its methods take lines of the piece, counted from 1, and name the lines of the file."""

    name: str
    warnings: list[str] = field(default_factory=list)
    above: int = 0  # lines before the piece
    taken_out: list[int] = field(default_factory=list)  # for each line that held only framing, the line before it
    gaps: bool = False  # a log that lost chunks is only looked at, so it need not be refused
    parts: list[str] = field(default_factory=list)  # those warnings that say that a reply is not all there

    def below(self, lines: int) -> "Place":
        return replace(self, above=self.above + lines)

    def line(self, line: int = 1) -> int:
        line += self.above
        return line + bisect_left(self.taken_out, line)

    def error(self, cause: str, line: int | None = 1) -> ReadError:
        return ReadError(self.name, cause, self.line(line or 1))

    def too_deep(self, line: int | None = 1) -> ReadError:
        return limits.too_deep(self.name, self.line(line or 1))

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.name} line {self.line(line)}: {text}" if line else f"{self.name}: {text}")

    def warn_of_part(self, text: str, line: int | None) -> None:
        self.warn(f"INCOMPLETE: {text}", line)
        self.parts.append(self.warnings[-1])


def device_words(text: object, about: str = "") -> str:
    """What a device said of an error, fit for a message. It may quote a value, so secrets are taken out."""
    return brief(redact(" ".join(str(text)[:2000].split()), about))


def brief(text: object) -> str:
    """Words from the file, fit for a message."""
    words = " ".join(str(text)[:1000].split())
    return words if len(words) <= 200 else f"{words[:200]}..."
