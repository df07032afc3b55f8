"""The simulator's RESTCONF reads (RFC 8040, RFC 8527): a request's target in, a reply out, with no I/O."""

import json
import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from devices.simulator.device import Datastores, kept_annotations
from yang import library
from yang.apply_status import APPLY_STATUS
from yang.document import Document
from yang.reading import read_trees
from yang.restconf.media import JSON, XML, RestconfError, negotiate, write_datastore, write_message, write_resource
from yang.restconf.parameters import ALLOWED, Parameters
from yang.restconf.resource import Path, find, patterns
from yang.selection import DEFAULTS_MODES, Query, QueryError, select, with_keys
from yang.tree import IMMUTABLE, ORIGIN, Tree, annotate, annotations, child, instances, put
from yang.uris import RESTCONF_CAPABILITY

ROOT = "/restconf"
STREAM = "/streams/NETCONF"
HOST_META = f'<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="restconf" href="{ROOT}"/></XRD>'

_PLAIN = ("defaults:1.0?basic-mode=explicit", "depth:1.0", "fields:1.0", "with-defaults:1.0")
_CAPABILITIES = {
    "netconf": _PLAIN,
    "nmda": (*_PLAIN, "with-origin:1.0"),
    "drafts": (*_PLAIN, "with-origin:1.0", "with-immutability:1.0", APPLY_STATUS),
}


class Reply(NamedTuple):
    status: int
    media: str
    body: str


def answer(datastores: Datastores, origin: str, target: str, accept: str) -> Reply:
    """The reply to a GET. `origin` is the server's own URL. Raises RestconfError."""
    path, _, query = target.partition("?")
    if path == "/.well-known/host-meta":
        return Reply(200, "application/xrd+xml", HOST_META)
    for source in datastores.module_set.sources if path.startswith("/yang/") else ():
        if unquote(path) == f"/yang/{source.filename}":
            return Reply(200, "application/yang", source.text)
    if (media := negotiate(accept)) is None:
        raise RestconfError(406, f"Replies come as {JSON} or {XML}.")
    if path.rstrip("/") == ROOT:
        api = {"data": {}, "operations": {}, "yang-library-version": "2019-01-04"}
        return Reply(200, media, write_message("restconf", api, media))

    name, rest = _datastore(datastores, path)
    return Reply(200, media, _read(datastores, origin, name, rest, _parameters(datastores, name, query), media))


def refusal(error: RestconfError, accept: str) -> Reply:
    media = negotiate(accept) or JSON
    return Reply(error.status, media, error.body(media))


def _datastore(datastores: Datastores, path: str) -> tuple[str, str]:
    """The datastore that a path names, or "data", and the rest of the path."""
    if match := re.fullmatch(rf"{ROOT}/(?:data|ds/([^/]+))(?:/(.*))?", path):
        if match[1] is None:
            return "data", match[2] or ""
        for name in library.OFFERED[datastores.support]:
            if unquote(match[1]) == library.DATASTORES[name] and datastores.support != "netconf":
                return name, match[2] or ""
    raise RestconfError(404, "There is nothing at this address.")


def _parameters(datastores: Datastores, name: str, query: str) -> Parameters:
    advertised = {"content", *(uri.partition(":")[0] for uri in _CAPABILITIES[datastores.support])}
    asked = Parameters.parse(query, [parameter for parameter in ALLOWED[name] if parameter in advertised])
    if asked.defaults not in DEFAULTS_MODES:
        raise RestconfError(400, f"The parameter with-defaults takes {' or '.join(DEFAULTS_MODES)}.")
    return asked


def _read(datastores: Datastores, origin: str, name: str, path: str, asked: Parameters, media: str) -> str:
    query = Query(
        None if name == "data" else name,
        config=asked.config,
        defaults="" if asked.defaults == "explicit" else asked.defaults,
        with_origin=asked.with_origin,
        with_immutability=asked.with_immutability,
        applied=asked.applied,
    )
    try:
        tree = datastores.read(query)
    except QueryError as error:
        raise RestconfError(400, str(error)) from None
    if name in ("data", "operational") and not asked.config and asked.applied != "annotated-diff":
        tree = tree | _state(datastores, origin)

    root, keep = datastores.schema.root, kept_annotations(query)
    shape = Query(query.datastore, depth=asked.depth)
    if not path:
        subtree = patterns(asked.fields, root, [tree]) or None
        return write_datastore(select(tree, root, replace(shape, subtree=subtree)), keep, media)
    if (found := find(tree, Path(path))) is None:
        raise RestconfError(404, "There is no node at this path.")

    inherited: dict[str, str] = {}  # the reply lacks the ancestors that origin and flag may come from
    for step in found.ancestors:
        tree = child(tree, *step)
        inherited |= {note: value for note, value in annotations(tree).items() if note in (ORIGIN, IMMUTABLE)}
    result: Tree = {}
    for schema, key, node in instances({found.schema: found.content}):
        subtree = patterns(asked.fields, schema, [node]) or None
        if schema.interior:
            levels = asked.depth if subtree else asked.depth and asked.depth - 1  # RFC 8040 section 4.8.2
            node = with_keys(select(node, schema, replace(shape, subtree=subtree, depth=levels)), node)
        put(result, schema, key, annotate(node, inherited | dict(annotations(node)) if schema.config else {}))
    return write_resource(found.schema, result[found.schema], keep, media)


@lru_cache(maxsize=16)
def _state(datastores: Datastores, origin: str) -> Tree:
    """The capabilities, and the YANG library with an address for each module."""
    module_set, support, location = datastores.module_set, datastores.support, f"{origin}/yang/"
    capabilities = [RESTCONF_CAPABILITY + name for name in _CAPABILITIES[support]]
    members = {
        "ietf-restconf-monitoring:restconf-state": {
            "capabilities": {"capability": capabilities},
            "streams": {"stream": [{"name": "NETCONF", "access": [{"encoding": "xml", "location": origin + STREAM}]}]},
        },
        "ietf-yang-library:modules-state": library.modules_state(module_set, location),
    }
    if support != "netconf":
        members["ietf-yang-library:yang-library"] = library.yang_library(module_set, library.OFFERED[support], location)
    return read_trees(datastores.schema, {"state": Document.parse(json.dumps(members).encode(), "state")})["state"]
