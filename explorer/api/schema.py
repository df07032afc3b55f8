"""What the OpenAPI schema says about all routes alike: errors, common headers, and the order of subjects."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiSerializerFieldExtension

DESCRIPTION = """\
Send `Authorization: Bearer TOKEN`, or be signed in. Tokens come from Settings or from `dsx token`.

A list is `{"results": [...], "next": URL or null}`. Long work answers 202 with a job, whose address is in `Location`.
An error has a `detail`; for bad input, it may have messages under the names of fields and parameters instead.
"""

SUBJECTS = {
    "devices": "The inventory of devices, and polling them.",
    "snapshots": "What a device held at one time.",
    "rows": "The nodes of a snapshot, with their values in each datastore.",
    "history": "What changed, and when.",
    "compare": "Differences between snapshots and between devices.",
    "search": "Nodes across the fleet.",
    "upgrade previews": "What a new `<system>` would do to the running configuration.",
    "modules": "The YANG modules of a snapshot.",
    "findings": "The register of what needs an auditor's attention.",
    "review": "Decisions and comments on findings.",
    "reports": "Exports, and the fleet's overview.",
    "policy": "Rules on what may be overridden.",
    "ignore rules": "Nodes whose changes do not count.",
    "inventory": "Sites, tags, groups, shared credentials and imports.",
    "jump hosts": "SSH servers that devices are reached through.",
    "alerts": "Webhooks, e-mail digests and their deliveries.",
    "jobs": "Long work, with its progress and result.",
    "log": "Who did what.",
    "accounts": "Users and tokens.",
}

MESSAGES = {
    "description": "Messages on that field or parameter. For nested input they are nested alike, by name or position.",
    "anyOf": [{"type": "array", "items": {"anyOf": [{"type": "string"}, {"type": "object"}]}}, {"type": "object"}],
}
DETAIL = {"detail": {"type": "string", "description": "What went wrong, in plain words."}}
SHAPES = {
    "Error": {"type": "object", "required": ["detail"], "properties": DETAIL},
    "BadInput": {
        "type": "object",
        "minProperties": 1,
        "properties": DETAIL,
        "additionalProperties": MESSAGES,
        "example": {"name": ["This field is required."]},
    },
}

ERRORS = {
    "400": "Bad input.",
    "401": "No valid token or session.",
    "403": "The role, limit or token does not allow this.",
    "404": "It does not exist, or lies beyond your limit.",
    "406": "`Accept` allows no format that this route has.",
    "409": "The stored state does not allow this now.",
    "503": "The database is full, busy or down. Try again after `Retry-After` seconds.",
    "429": "The rate limit of this token or user is used up.",
}
BODY_ERRORS = {
    "411": "An upload needs a `Content-Length`.",
    "413": "The body is too large.",
    "415": "This route does not take that `Content-Type`.",
}
FOLLOWED = ("Job", "Delivery", "UpgradePreview")
LOCATION = {"description": "Where to follow the work.", "schema": {"type": "string", "format": "uri"}}
RETRY_AFTER = {"description": "Seconds to wait.", "schema": {"type": "integer", "minimum": 1}}


class AutoSchema(openapi.AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if (operation := super().get_operation(*args, **kwargs)) is None:
            return None
        replies = operation["responses"]
        for status, meaning in (ERRORS | BODY_ERRORS if "requestBody" in operation else ERRORS).items():
            replies.setdefault(status, {"description": meaning})
        for status, reply in replies.items():
            # A route that names one of these without a shape answers with a `detail`.
            if "content" not in reply and (status == "202" or status >= "400"):
                reply["content"] = _json("BadInput" if status == "400" else "Error")
            if status == "202" and reply["content"] in map(_json, FOLLOWED):
                reply.setdefault("headers", {})["Location"] = LOCATION
        replies["429"].setdefault("headers", {})["Retry-After"] = RETRY_AFTER
        operation["responses"] = dict(sorted(replies.items()))
        return operation


class TimeOfDay(OpenApiSerializerFieldExtension):
    """OpenAPI's format `time` demands an offset from UTC, and these are in a zone that another field names."""

    target_class = "rest_framework.fields.TimeField"

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return {"type": "string", "pattern": "^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$", "example": "22:00"}


def add_common_parts(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """A postprocessing hook of the generator."""
    result["info"]["description"] = DESCRIPTION
    result["components"]["schemas"] |= SHAPES
    used = {tag for route in result["paths"].values() for operation in route.values() for tag in operation["tags"]}
    result["tags"] = [{"name": name, "description": about} for name, about in SUBJECTS.items() if name in used]
    return result


def _json(shape: str) -> dict[str, Any]:
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{shape}"}}}
