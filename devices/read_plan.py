"""Which datastores to read from a device, with which parameters, and which replies to believe. No I/O."""

from dataclasses import dataclass

from devices.capture import Capture, PollError
from devices.library import Library
from yang.document import Document
from yang.errors import YangError
from yang.reading import read_trees
from yang.schema import load_schema
from yang.tree import holds_state


@dataclass(frozen=True)
class Read:
    datastore: str
    parameters: tuple[str, ...]  # the most valuable first; the read works without any of them
    guessed: bool = False  # the device did not list this datastore


def plan_reads(library: Library, *, nmda: bool, explicit: bool, origin: bool) -> list[Read]:
    """The flags say what the protocol offers: other datastores than running, with-defaults explicit, with-origin."""
    defaults = ("with-defaults",) if explicit else ()
    immutability = ("with-immutability",) if library.supports("ietf-immutable-annotation") else ()
    parameters = {
        "system": defaults + immutability,
        "intended": defaults + immutability,
        # No with-defaults: "explicit" means nothing here, and most servers must refuse it (RFC 8526 section 3.1.1.2).
        "operational": ("config-filter",) + (("with-origin",) if origin else ()) + immutability,
    }
    datastores = set(library.datastores)
    if nmda and not datastores:
        datastores = {"intended", "operational"} | ({"system"} if library.supports("ietf-system-datastore") else set())
    others = [Read(name, parameters[name], guessed=not library.datastores) for name in parameters if name in datastores]
    return [Read("running", defaults), *others]


def drop_impostors(capture: Capture, reads: list[Read]) -> None:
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
