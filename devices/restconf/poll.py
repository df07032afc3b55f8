"""Reads a device over RESTCONF: what it implements, its modules, then its datastores."""

from collections.abc import Callable
from functools import partial

from devices.capture import Capture, KnownModules, PollError, Target, quote
from devices.library import Library, parse_capabilities, parse_library, split_capability
from devices.module_fetch import Unavailable, gather_models
from devices.read_plan import Read, conclude, negotiate, plan_reads, unreadable
from devices.restconf import https, messages
from devices.restconf.messages import EMPTY, HttpRefusal
from devices.restconf.session import Session
from devices.steady import Unchanged, read_steadily
from devices.substitute_reads import followed_by, over_restconf
from devices.trail import Trail
from yang.uris import RESTCONF_CAPABILITY

OPERATIONAL = messages.datastore_path("operational")
PLAIN = "data?content=config"


def capture(
    target: Target,
    known: KnownModules | None,
    progress: Callable[[str], None],
    trail: Trail | None = None,
    unchanged: Unchanged | None = None,
) -> Capture:
    """Read every datastore that the device has, or raise PollError."""
    trail = trail or Trail()
    progress("Connecting")
    with https.connect(target, trail) as client:
        session = Session(client, target)
        capabilities = _capabilities(session)
        trail.note(f"As {target.username or 'the bearer of the token'}, at {quote(session.root) or '/'}")
        progress("Reading the list of modules")
        library, has_ds = _library(session)
        trail.note(f"{len(library.modules):,} listed")
        if not (library.modules or capabilities):
            _check_root(session)
        models = gather_models(library, known, partial(_module_text, session, library), progress)
        result = Capture(
            replies={},
            module_set=models.module_set,
            listing=models.listing,
            account=target.username or "bearer token",
            capabilities=capabilities,
            warnings=models.warnings,
        )
        if not models.module_set.implemented:
            result.warnings.append("The device gave no YANG library, so its data is shown without a model.")
        # A library may be shared with NETCONF, and list datastores that RESTCONF cannot reach.
        has_ds = has_ds or (bool(library.datastores or _has_origin(capabilities)) and _serves_ds(session))
        stand_ins = partial(over_restconf, library, target.system_setting, session.data)
        read_all = followed_by(partial(_read_datastores, session, library, has_ds, progress=progress), stand_ins)
        return read_steadily(result, read_all, partial(_read_again, session, has_ds), unchanged, progress)


def _library(session: Session) -> tuple[Library, bool]:
    """The YANG library in either version, and whether reading it showed that /ds/ works."""
    for base, name in (
        (OPERATIONAL, messages.YANG_LIBRARY),
        ("data", messages.YANG_LIBRARY),
        ("data", messages.MODULES_STATE),
    ):
        if (library := parse_library(_optional(session, f"{base}/{name}"))).modules:
            return library, base == OPERATIONAL
    return Library(), False


def _capabilities(session: Session) -> list[str]:
    replies = (_optional(session, f"{base}/{messages.CAPABILITIES}") for base in ("data", OPERATIONAL))
    return next(filter(None, map(parse_capabilities, replies)), [])


def _optional(session: Session, path: str) -> bytes:
    """Something that the device may lack or hide. A passing fault is neither: it would make the device look changed."""
    try:
        return session.data(path)
    except HttpRefusal as error:
        if error.unsupported or error.tag == "access-denied":
            return EMPTY
        raise PollError(f"The device could not say what it implements: {error}. Try again, and see its log.") from None


def _check_root(session: Session) -> None:
    """Below a wrong root everything is a 404, which must not pass for an empty datastore."""
    for path in ("", PLAIN):
        try:
            if (top := messages.top_name(session.data(path))) in ("restconf", "data") or ":" in top:
                return
        except HttpRefusal as error:
            if not error.unsupported:
                raise unreadable("running", error) from None
    raise PollError(
        f"There is no RESTCONF root at {quote(session.root) or '/'}. "
        "Check that RESTCONF is enabled on this port, or enter the root path in the device's settings."
    )


def _module_text(session: Session, library: Library, name: str, revision: str) -> str:
    failure = Unavailable("the YANG library gives no address to fetch from")
    for location in library.locations.get((name, revision), ()):
        try:
            scheme = https.parse_url(location).scheme
        except PollError:
            continue
        if scheme in ("https", "http", ""):
            try:
                return session.module(location)
            except HttpRefusal as error:
                failure = Unavailable(str(error), passing=error.status > 400 and not error.unsupported)
    raise failure


def _read_datastores(
    session: Session, library: Library, has_ds: bool, result: Capture, progress: Callable[[str], None]
) -> list[Read]:
    offered = {
        uri.removeprefix(RESTCONF_CAPABILITY): query for uri, query in map(split_capability, result.capabilities)
    }
    plan = partial(
        plan_reads,
        capabilities=result.capabilities,
        explicit="with-defaults:1.0" in offered,
        origin="with-origin:1.0" in offered,
        immutability="with-immutability:1.0" in offered,
    )
    reads = []
    if library.datastores - {"running"} and not has_ds:
        result.warnings.append("The device lists datastores but does not serve /ds/, so only <running> was read.")
    for planned in plan(library if has_ds else Library(), nmda=has_ds):
        name = planned.datastore
        progress(f"Reading <{name}>")
        path = messages.datastore_path(name) if has_ds else PLAIN
        try:
            reply, read = negotiate(planned, partial(_request, session, path))
        except HttpRefusal as error:
            if planned.guessed and not error.busy:
                continue
            if error.status != 404:
                raise unreadable(name, error) from None
            reply, read = EMPTY, planned  # only now, since some servers refuse a parameter with 404
        reads.append(read)
        result.replies[name] = reply
        result.sources[name] = f"GET /{messages.with_query(path, read)}"
    conclude(result, reads, offered.get("defaults:1.0", {}).get("basic-mode", ""))
    return reads


def _read_again(session: Session, has_ds: bool, read: Read) -> bytes:
    try:
        return _request(session, messages.datastore_path(read.datastore) if has_ds else PLAIN, read)
    except HttpRefusal as error:
        if error.status != 404:
            raise
        return EMPTY


def _has_origin(capabilities: list[str]) -> bool:
    return any(uri.startswith(f"{RESTCONF_CAPABILITY}with-origin:1.0") for uri in capabilities)


def _serves_ds(session: Session) -> bool:
    """Whether any datastore answers. <operational> comes last, being the largest."""
    for name in ("running", "system", "operational"):
        try:
            session.data(messages.datastore_path(name))
        except HttpRefusal as error:
            if not error.unsupported:
                raise unreadable(name, error) from None
        else:
            return True
    return False


def _request(session: Session, path: str, read: Read) -> bytes:
    return session.data(messages.with_query(path, read))
