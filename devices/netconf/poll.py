"""Reads a device over NETCONF: what it implements, its modules, then its datastores."""

from collections.abc import Callable
from functools import partial

from devices.capture import Capture, KnownModules, PollError, Refusal, Target
from devices.library import Library, announced_modules, parse_library, parse_schema_list, split_capability
from devices.module_fetch import Unavailable, gather_models
from devices.netconf import messages, ssh
from devices.netconf.messages import Reply
from devices.netconf.session import Session
from devices.read_plan import Read, conclude, negotiate, plan_reads, unreadable
from devices.steady import Unchanged, read_steadily
from devices.substitute_reads import followed_by, over_netconf
from devices.trail import Trail

NMDA = "ietf-netconf-nmda"


def capture(
    target: Target,
    known: KnownModules | None,
    progress: Callable[[str], None],
    pin: Callable[[str], None],
    trail: Trail | None = None,
    unchanged: Unchanged | None = None,
) -> Capture:
    """Read every datastore that the device has, or raise PollError. The callbacks run in the caller's thread."""
    trail = trail or Trail()
    progress("Connecting")
    with ssh.connect(target, pin, trail) as channel:
        session = Session(channel)
        trail.note(f"NETCONF {session.version}, {len(session.capabilities):,} capabilities")
        progress("Reading the list of modules")
        library, warnings = _discover(session)
        trail.note(f"{len(library.modules):,} listed")
        models = gather_models(library, known, partial(_get_schema, session), progress)
        result = Capture(
            replies={},
            module_set=models.module_set,
            listing=models.listing,
            account=target.username,
            capabilities=session.capabilities,
            warnings=warnings + models.warnings,
        )
        stand_ins = partial(over_netconf, library, target.system_setting, lambda asked: session.request(asked).raw)
        read_all = followed_by(partial(_read_datastores, session, library, progress=progress), stand_ins)
        result = read_steadily(result, read_all, lambda read: _request(session, read).raw, unchanged, progress)
        session.close()
    return result


def _discover(session: Session) -> tuple[Library, list[str]]:
    """The best listing that the device gives: its YANG library, else its schema list, else its hello."""
    announced = announced_modules(split_capability(uri)[1] for uri in session.capabilities)
    attempts: list[tuple[str, Callable[[bytes], Library]]] = []
    if session.capability("yang-library:1.1") is not None:
        attempts.append((messages.get_data("operational", subtree=messages.YANG_LIBRARY), parse_library))
    if any("yang-library" in uri for uri in session.capabilities):
        attempts += [(messages.get(root), parse_library) for root in (messages.YANG_LIBRARY, messages.MODULES_STATE)]
    if any("ietf-netconf-monitoring" in uri for uri in session.capabilities):
        attempts.append((messages.get(messages.SCHEMA_LIST), partial(parse_schema_list, announced=announced)))

    warnings = []
    for operation, parse in attempts:
        try:
            library = parse(session.request(operation).raw)
        except Refusal as error:
            if error.busy:  # a poorer listing would make an unchanged device look changed
                raise PollError(f"The device is too busy to list its modules: {error}. Try again later.") from None
            warnings = [f"The device refused to list its modules: {error}. Those in its hello are used."]
            continue
        if library.modules:
            return library, []
    return announced, warnings


def _get_schema(session: Session, name: str, revision: str) -> str:
    try:
        reply = session.request(messages.get_schema(name, revision))
    except Refusal as error:
        raise Unavailable(str(error), passing=not error.unsupported) from None
    try:
        return reply.text()
    except PollError:
        raise Unavailable("the device's reply is not well-formed XML") from None


def _read_datastores(
    session: Session, library: Library, result: Capture, progress: Callable[[str], None]
) -> list[Read]:
    modes = session.capability("with-defaults:1.0") or {}
    basic_mode = modes.get("basic-mode", "")
    plan = plan_reads(
        library,
        session.capabilities,
        nmda=library.supports(NMDA) or session.capability("yang-library:1.1") is not None,
        explicit="explicit" in (basic_mode, *modes.get("also-supported", "").split(",")),
        origin=library.supports(NMDA, "origin"),
        immutability=library.supports("ietf-immutable-annotation"),
    )
    reads = []
    for planned in plan:
        name = planned.datastore
        progress(f"Reading <{name}>")
        try:
            reply, read = negotiate(planned, partial(_request, session))
        except Refusal as error:
            if planned.guessed and not error.busy:
                continue
            if name != "running" and error.tag == "operation-not-supported" and not library.supports(NMDA):
                result.warnings.append(f"The device lists <{name}>, but has no get-data operation to read it with.")
                continue
            raise unreadable(name, error) from None
        reads.append(read)
        result.replies[name] = reply.raw
        result.sources[name] = ", ".join(("get-config" if name == "running" else "get-data", *read.parameters))
        result.warnings += [f"The device warned about <{name}>: {warning}." for warning in reply.warnings]
    conclude(result, reads, basic_mode)
    return reads


def _request(session: Session, read: Read) -> Reply:
    # Running is always read with get-config, since some servers ignore the datastore of get-data.
    request = messages.get_config if read.datastore == "running" else partial(messages.get_data, read.datastore)
    return session.request(request(read.parameters, read.status_mode))
