"""Which datastores to read from a device, with which parameters, and which replies to believe. No I/O."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeVar

from devices.capture import Capture, PollError, Refusal
from devices.library import Library, split_capability
from yang.apply_status import STATUS_SPELLINGS
from yang.document import Document
from yang.errors import YangError
from yang.reading import read_trees
from yang.schema import load_schema
from yang.tree import holds_state

_RESPELLED = dict(zip(STATUS_SPELLINGS, reversed(STATUS_SPELLINGS), strict=True))
_BASIC_MODES = ("report-all", "trim", "explicit")  # RFC 6243 section 2
_NMDA_NAMES = {"persistent": "running", "opstate": "operational"}  # opstate-metadata is older than RFC 8342

T = TypeVar("T")


@dataclass(frozen=True)
class Read:
    datastore: str
    parameters: tuple[str, ...]  # the most valuable first; the read works without any of them
    guessed: bool = False  # the device did not list this datastore
    status_mode: str = ""  # the value of the apply status parameter
    refused: tuple[str, ...] = ()  # the parameters that had to be left out


def plan_reads(
    library: Library, capabilities: list[str], *, nmda: bool, explicit: bool, origin: bool, immutability: bool
) -> list[Read]:
    """The flags say what the protocol offers: other datastores than running, and the three with- parameters."""
    defaults = ("with-defaults",) if explicit else ()
    flags = ("with-immutability",) if immutability else ()
    parameters = {
        "system": defaults + flags,
        "intended": defaults + flags,
        # No with-defaults: "explicit" means nothing here, and most servers must refuse it (RFC 8526 section 3.1.1.2).
        "operational": ("config-filter",) + (("with-origin",) if origin else ()) + flags,
    }
    datastores = set(library.datastores)
    if nmda and not datastores:
        datastores = {"intended", "operational"} | ({"system"} if library.supports("ietf-system-datastore") else set())
    others = [Read(name, parameters[name], guessed=not library.datastores) for name in parameters if name in datastores]
    return [
        _with_status(read, capabilities, "operational" in datastores) for read in (Read("running", defaults), *others)
    ]


def _with_status(read: Read, capabilities: list[str], derivable: bool) -> Read:
    """Ask for apply status on the datastores, and in a mode, that the capability names (opstate-metadata 2.4.1)."""
    # Where <operational> shows what is applied, the exceptions are enough. annotated-diff would leave data out.
    modes = ("selectively-annotate", "annotate-all") if derivable else ("annotate-all", "selectively-annotate")
    for identifier, offer in map(split_capability, capabilities):
        spelling = identifier.partition(":capability:")[2].removesuffix(":1.0")
        datastores = offer.get("supported-datastores", "persistent,opstate").split(",")
        offered = offer.get("supported-modes", "selectively-annotate").split(",")
        mode = next((mode for mode in modes if mode in offered), "")
        if spelling in STATUS_SPELLINGS and mode and read.datastore in (_NMDA_NAMES.get(n, n) for n in datastores):
            return replace(read, parameters=(*read.parameters, spelling), status_mode=mode)
    return read


def negotiate(planned: Read, request: Callable[[Read], T]) -> tuple[T, Read]:
    """Read a datastore with as many of the parameters as the device accepts. Returns the reply and the read made.

    Only a refusal that may be about a parameter is retried: a passing fault must not cost a snapshot its annotations.
    """
    blamed: set[str] = set()
    for read in _attempts(planned):
        if blamed.isdisjoint(read.parameters):
            try:
                return request(read), read
            except Refusal as error:
                named = set(filter(error.names, read.parameters))
                if error.busy or not (named or error.unsupported):
                    raise
                if len(named) == 1:  # an error that quotes the whole request singles out nothing
                    blamed |= named
    bare = replace(planned, parameters=(), refused=planned.parameters)
    return request(bare), bare


def _attempts(planned: Read) -> Iterator[Read]:
    for size in range(len(planned.parameters), 0, -1):
        for kept in combinations(planned.parameters, size):
            refused = tuple(name for name in planned.parameters if name not in kept)
            for parameters in dict.fromkeys((kept, tuple(_RESPELLED.get(name, name) for name in kept))):
                yield replace(planned, parameters=parameters, refused=refused)


def unreadable(datastore: str, error: Refusal) -> PollError:
    advice = "Let the account read it." if error.tag == "access-denied" else "Try again, and see its log."
    return PollError(f"The device refused to read <{datastore}>: {error}. {advice}")


def conclude(capture: Capture, reads: list[Read], basic_mode: str) -> None:
    """Note in a capture what follows from the reads that were made, the first of which was of <running>."""
    for read in reads:
        # Leaving out with-defaults changes nothing where explicit is the basic mode.
        if lost := [name for name in read.refused if (name, basic_mode) != ("with-defaults", "explicit")]:
            capture.warnings.append(
                f"<{read.datastore}> was read without {' and '.join(lost)}, which the device refused."
            )
    mode = "explicit" if "with-defaults" in reads[0].parameters else basic_mode
    capture.with_defaults = mode if mode in _BASIC_MODES else ""
    if mode in ("report-all", "trim"):
        effect = "hide" if mode == "trim" else "invent"
        capture.warnings.append(f"Defaults were reported in {mode} mode, which can {effect} overrides.")
    _drop_impostors(capture, reads)
    capture.advertises_immutability = any(
        "with-immutability" in read.parameters for read in reads if read.datastore in capture.replies
    )


def _drop_impostors(capture: Capture, reads: list[Read]) -> None:
    """Some servers answer with <operational> whichever datastore is asked for. State data gives them away.

    Finding it takes a full parse, which is spent only on datastores that the device did not list.
    """
    for name in (read.datastore for read in reads if read.guessed):
        if name in ("system", "intended") and name in capture.replies and _holds_state(capture, name):
            del capture.replies[name], capture.sources[name]
            capture.warnings.append(f"The device's <{name}> holds state data, so it is not <{name}> and was left out.")


def _holds_state(capture: Capture, datastore: str) -> bool:
    try:
        document = Document.parse(capture.replies[datastore], f"<{datastore}>")
        return holds_state(read_trees(load_schema(capture.module_set), {datastore: document})[datastore])
    except YangError as error:
        raise PollError(f"The device's <{datastore}> cannot be read: {error}. Try again, and see its log.") from None
