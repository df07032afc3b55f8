"""A read-only RESTCONF root for each device (RFC 8040, RFC 8527), served from its latest snapshot."""

from collections.abc import Callable
from functools import partial
from urllib.parse import unquote

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.cache import get_conditional_response
from django.utils.http import http_date, parse_etags
from django.views.decorators.csrf import csrf_exempt

from devices import blobs
from devices.models import Snapshot, storable
from explorer.accounts import rate_limit
from explorer.accounts.roles import can, visible_devices
from explorer.audit import revealing
from explorer.audit.access import note_read
from explorer.models import User
from explorer.restconf import library
from explorer.restconf.authentication import CHALLENGES, authenticate
from explorer.restconf.datastores import not_read, offered, version
from explorer.restconf.retrieval import Retrieval
from yang.library import DATASTORES
from yang.restconf.media import JSON, XML, RestconfError, negotiate, write_message
from yang.restconf.parameters import ALLOWED, SELECTORS, Parameters
from yang.restconf.resource import Path

METHODS = ("GET", "HEAD", "OPTIONS")
YANG = "application/yang"
API = {"data": {}, "operations": {}, "yang-library-version": library.VERSION}  # RFC 8040 section 3.3

Writer = Callable[[str], str]  # makes a body in the given encoding


@csrf_exempt  # nothing here changes anything, and a write is to get its 405
@login_not_required
def root(request: HttpRequest, name: str, rest: str = "") -> HttpResponse:
    try:
        response = _respond(request, name, rest)
    except RestconfError as error:
        response = refusal(request, error)
    if request.method == "OPTIONS" or response.status_code == 405:
        response["Allow"] = ", ".join(METHODS)
    response["Vary"] = "Accept, Authorization, Cookie"
    response.setdefault("Cache-Control", "no-store")
    return response


def refusal(request: HttpRequest, error: RestconfError) -> HttpResponse:
    media = negotiate(request.headers.get("Accept", "")) or JSON
    headers = {"WWW-Authenticate": CHALLENGES} if error.status == 401 else {}
    return HttpResponse(error.body(media), content_type=media, status=error.status, headers=headers)


def _respond(request: HttpRequest, name: str, rest: str) -> HttpResponse:
    user = authenticate(request)
    if seconds := rate_limit.count_request(user):
        response = refusal(request, RestconfError(429, rate_limit.refusal(seconds)))
        response["Retry-After"] = seconds
        return response
    device = visible_devices(user).select_related("latest__module_set").filter(name=storable(name)).first()
    if device is None:
        raise RestconfError(404, "There is no such device. A device's root is /restconf/NAME/.")
    if request.method not in METHODS:
        raise RestconfError(405, "This root is read-only: Datastore Explorer never writes to a device.")

    snapshot, path = device.latest, _as_sent(request, rest)
    location = request.build_absolute_uri(reverse("restconf", kwargs={"name": name, "rest": "yang/"}))
    asked, write = _route(user, snapshot, path, request.META.get("QUERY_STRING", ""), location)
    if asked.reveal and not can(user, "reveal"):
        raise RestconfError(403, revealing.REFUSAL)
    if request.method == "OPTIONS":
        return HttpResponse(content_type="text/plain")
    media = YANG if rest.startswith("yang/") else negotiate(request.headers.get("Accept", ""))
    if media is None:
        raise RestconfError(406, f"Replies come as {JSON} or {XML}, and the Accept header takes neither.")

    # RFC 8040 section 3.5.2 lets a resource share the datastore's validators.
    etag = f'"{blobs.digest(ascii((version(snapshot), location, path, asked, media)).encode())[:32]}"'
    modified = int(snapshot.taken_at.timestamp()) if snapshot else None
    response = HttpResponse(content_type=media, headers={"ETag": etag})
    response["Cache-Control"] = "no-store" if asked.reveal else "private, no-cache"
    if modified is not None:
        response["Last-Modified"] = http_date(modified)
    # An error goes before any condition (RFC 9110 section 13.2.1). Only a reply that worked was given this ETag, so
    # it proves that the node is there with nothing loaded. A date or "*" proves nothing.
    held = [tag.removeprefix("W/") for tag in parse_etags(request.headers.get("If-None-Match", ""))]
    if etag not in held:
        response.content = write(media)
    conditional = get_conditional_response(request, etag, modified, response) or response
    if conditional.status_code == 412:
        raise RestconfError(412, "The resource has changed since the version that the request names.")
    if _shows_system(path):
        note_read(user, device, "restconf")
    return conditional


def _shows_system(path: Path) -> bool:
    """Every datastore but <running> holds what the system supplies."""
    first, identity, *_ = *path.text.split("/"), ""
    return first == "data" or (first == "ds" and _datastore(unquote(identity)) != "running")


def _as_sent(request: HttpRequest, rest: str) -> Path:
    """The path below the root. WSGI decodes it, which hides a key's %2F and %2C, but most servers keep the original."""
    target = (request.META.get("RAW_URI") or request.META.get("REQUEST_URI") or "").partition("?")[0]
    sent = target.encode("latin-1", "replace").decode(errors="replace").partition("/restconf/")[2].partition("/")[2]
    return Path(sent) if unquote(sent) == rest else Path(rest, encoded=False)


def _route(user: User, snapshot: Snapshot | None, path: Path, query: str, location: str) -> tuple[Parameters, Writer]:
    first, _, rest = path.text.partition("/")
    if not path.text:
        asked = Parameters.parse(query, SELECTORS)
        return asked, partial(write_message, "restconf", _api_resource(asked))
    if first in ("operations", "yang-library-version") and not rest:
        return Parameters.parse(query, ()), partial(write_message, first, API[first])
    if first == "yang":
        texts = {source.filename: source.text for source in library.modules(snapshot).sources}
        if unquote(rest) not in texts:
            raise RestconfError(404, "There is no such module. The YANG library has the address of each.")
        return Parameters.parse(query, ()), lambda _: texts[unquote(rest)]
    if first == "data":
        datastore = "data"
    elif first == "ds":
        identity, _, rest = rest.partition("/")
        datastore = _datastore(unquote(identity))
    else:
        raise RestconfError(404, "There is nothing at this address. Data is below data/ and ds/.")
    asked = Parameters.parse(query, (*ALLOWED[datastore], "reveal"))
    if datastore not in ("data", *offered(snapshot)):
        raise not_read(datastore)

    def write(media: str) -> str:
        retrieval = Retrieval(snapshot, datastore, path._replace(text=rest), asked, location)
        body = retrieval.answer(media)
        if asked.reveal and snapshot:
            revealing.note_reveal(user, snapshot, "restconf", retrieval.found, datastore=datastore)
        return body

    return asked, write


def _datastore(identity: str) -> str:
    for name, known in DATASTORES.items():
        if identity in (name, known):
            return name
    raise RestconfError(404, f"There is no such datastore. They are {', '.join(DATASTORES.values())}.")


def _api_resource(asked: Parameters) -> dict[str, object]:
    names = [field.name.removeprefix("ietf-restconf:") for field in asked.fields]
    if not set(names) <= API.keys() or any(field.below for field in asked.fields):
        raise RestconfError(400, f"The fields of this resource are {', '.join(API)}.")
    return {name: API[name] for name in names or (() if asked.depth == 1 else API)}
