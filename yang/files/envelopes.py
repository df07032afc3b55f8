"""Takes a message's data out of its envelope."""

import re
from dataclasses import dataclass, field
from typing import Any

from yang.errors import ReadError
from yang.files import gnmi, json_shapes
from yang.files.messages import Message, find_messages
from yang.files.place import Place, brief, device_words
from yang.files.xml_text import split_tag
from yang.uris import IETF, NETCONF

ENVELOPE_NAMESPACES = (
    "",
    NETCONF,
    f"{IETF}ietf-netconf-nmda",
    f"{IETF}ietf-restconf",
    "urn:ietf:params:xml:ns:netconf:base:1.1",
    "http://tail-f.com/ns/config/1.0",
    "http://tail-f.com/ns/rest",
)
_OUTPUTS = ("stdout", "response", "json", "content", "output")  # of Ansible's modules
_CLI_TEXT = re.compile(r"configuration-(text|set|output|information)|cli-config-data(-block)?")
_CLI_REFUSAL = "the reply holds CLI text, not XML or JSON data; ask the device for XML or JSON"
_ROOT_REFUSAL = "this is the RESTCONF root, which holds no data; save the resource /data below it"
_EMBEDDED = re.compile(
    r"\s*(?:<\?xml|<(?:[\w.-]+:)?(?:rpc-reply|data|config|configuration)[\s>]|<[\w.:-]+ xmlns|\{\s*\")"
)


class DeviceError(ReadError):
    """The message is a server's refusal."""


class NoData(ReadError):
    """The message is sound, but is not about a datastore's content."""


@dataclass
class Content:
    nodes: Any  # top-level XML elements, or a JSON object
    place: Place
    texts: list[bytes] = field(default_factory=list)  # where the nodes were parsed from
    bare: bool = False  # it had no envelope

    @property
    def names(self) -> set[str]:
        return set(self.nodes) if isinstance(self.nodes, dict) else {node.tag for node in self.nodes}


def protocol_name(element: Any) -> str:
    """An element's name, if it can be the protocol's."""
    namespace, name = split_tag(element.tag)
    return name if namespace in ENVELOPE_NAMESPACES or name == "rpc-reply" else ""


def open_message(message: Message) -> Content:
    """Raises DeviceError, NoData or another ReadError."""
    content = (_open_json if message.is_json else _open_xml)(message.value, message.place)
    content.texts.append(message.data)
    return content


def open_request(message: Message) -> Content | None:
    """The configuration that an <edit-config>, <edit-data> or <copy-config> would write."""
    root, place = message.value, message.place
    if message.is_json or protocol_name(root) not in ("rpc", "edit-config", "edit-data", "copy-config"):
        return None
    config = next(
        (found for path in ("", "*/", "*/{*}source/", "{*}source/") for found in root.findall(path + "{*}config")), None
    )
    if config is None or not len(config):
        return None
    if removals := config.xpath(".//*[@*[local-name() = 'operation'][. = 'delete' or . = 'remove']]"):
        raise place.error(
            "this is an edit that removes nodes, not a datastore; try it as an edit", removals[0].sourceline
        )
    place.warn("this is a request, not a reply; its <config> was read as if it were the whole datastore")
    return Content(list(config), place, [message.data])


def _refused(kind: type[ReadError], place: Place, cause: str, line: int | None = 1) -> ReadError:
    return kind(place.name, cause, place.line(line or 1))


def _open_xml(root: Any, place: Place) -> Content:
    namespace, local = split_tag(root.tag)
    name = protocol_name(root)
    if name == "rpc-reply" or (name == "output" and namespace):  # the latter from <get-data> over RESTCONF
        return _open_reply(root, place)
    if name == "restconf" and namespace:
        raise _refused(NoData, place, _ROOT_REFUSAL, root.sourceline)
    if name in ("data", "config", "collection"):
        return _open_data([root], place)
    if name in ("rpc-error", "errors"):
        errors = root.findall("{*}error") or [root]
        raise _refused(
            DeviceError, place, f"the device answered with an error: {_said(errors[0])}", errors[0].sourceline
        )
    if local == "instance-data-set" and namespace in ("", f"{IETF}ietf-yang-instance-data"):  # RFC 9195
        if (data := root.find("{*}content-data")) is None:
            raise place.error("the instance data set has no <content-data>", root.sourceline)
        return _open_data([data], place)
    if name in ("hello", "rpc", "ok") or (local == "notification" and root.find("{*}eventTime") is not None):
        raise _refused(NoData, place, f"it holds a NETCONF <{local}>, but no reply with data", root.sourceline)
    if local.lower() == "html":
        raise place.error("this is a web page, not XML or JSON data; check the address and the sign-in")
    return Content(_not_cli([root], place), place, bare=True)  # wrapping it would drop prefixes that values rely on


def _open_reply(reply: Any, place: Place) -> Content:
    data = reply.findall("{*}data")
    nested = "{*}data/{*}rpc-error" if data else "*//{*}rpc-error"
    errors = [*reply.findall("{*}rpc-error"), *reply.findall(nested), *reply.findall("{*}error")]
    for error in (*errors, *reply.findall("{*}warning")):
        if split_tag(error.tag)[1] != "warning" and error.findtext("{*}error-severity", "").strip() != "warning":
            raise _refused(
                DeviceError, place, f"the device answered with an rpc-error: {_said(error)}", error.sourceline
            )
        place.warn(f"the device warned: {_said(error)}")
        error.getparent().remove(error)
    if reply.get("set-id"):  # Huawei sends a long reply in parts of about 30 KB
        cause = "the reply has a set-id, so it is one part of several, and the rest needs <get-next>"
        place.warn_of_part(f"{cause}. Poll the device, or read smaller subtrees, each with a filter", reply.sourceline)
    if data:
        return _open_data(data, place)
    # Junos puts <configuration> straight into the reply, and its CLI adds the next prompt as <cli>.
    nodes = [node for node in reply if split_tag(node.tag)[1] not in ("ok", "cli")]
    if len(nodes) == 1 and protocol_name(nodes[0]) in ("config", "rpc-reply"):
        return _open_xml(nodes[0], place)
    if len(nodes) == 1 and not len(nodes[0]) and (nodes[0].text or "").strip():
        return _open_data(nodes, place)
    if nodes:
        return Content(_not_cli(nodes, place), place)
    if (reply.text or "").strip():
        return _open_data([reply], place)
    raise _refused(NoData, place, "the rpc-reply holds no <data>", reply.sourceline)


def _open_data(holders: list[Any], place: Place) -> Content:
    nodes = [node for holder in holders for node in holder]
    text = "".join(holder.text or "" for holder in holders)
    if not nodes and text.strip():
        if _EMBEDDED.match(text):
            return _open_text(text, place.below((holders[0].sourceline or 1) - 1))
        raise _refused(NoData, place, _CLI_REFUSAL, holders[0].sourceline)
    if len(nodes) == 1 and protocol_name(nodes[0]) in ("data", "rpc-reply") and len(nodes[0]):
        return _open_xml(nodes[0], place)
    return Content(_not_cli(nodes, place), place)


def _not_cli(nodes: list[Any], place: Place) -> list[Any]:
    if nodes and all(_CLI_TEXT.fullmatch(split_tag(node.tag)[1]) for node in nodes):
        raise _refused(NoData, place, _CLI_REFUSAL, nodes[0].sourceline)
    return nodes


def _said(error: Any) -> str:
    parts = (error.findtext(f"{{*}}{part}", "").strip() for part in ("error-tag", "error-message", "message"))
    about = " ".join(error.findtext(f".//{{*}}{part}", "") for part in ("error-path", "bad-element"))
    return device_words(": ".join(filter(None, parts)), about) or "no reason given"


def _open_text(text: str, place: Place) -> Content:
    """Data that an envelope carries as a string."""
    contents = [open_message(message) for message in find_messages(text.encode(), place)]
    return _join(contents, place)


def _join(contents: list[Content], place: Place) -> Content:
    """The parts of one answer."""
    if len({type(content.nodes) for content in contents}) != 1:
        raise place.error("it holds no data" if not contents else "it mixes XML and JSON data")
    texts = [text for content in contents for text in content.texts]
    if isinstance(contents[0].nodes, list):
        return Content([node for content in contents for node in content.nodes], place, texts)
    members: dict[str, Any] = {}
    for name, value in (member for content in contents for member in content.nodes.items()):
        if members.setdefault(name, value) != value:
            cause = f"the items of the JSON array each have their own {brief(name)!r}"
            raise place.error(f"{cause}; save the data from the top of the datastore")
    return Content(members, place, texts)


def _open_json(value: Any, place: Place) -> Content:
    if isinstance(value, str) and _EMBEDDED.match(value):
        return _open_text(value, place)
    if (received := gnmi.notifications(value)) is not None:
        return Content(gnmi.assemble(received, place), place)
    if isinstance(value, list):
        return _join([_open_json(item, place) for item in value], place)
    if not isinstance(value, dict):
        raise place.error("it holds text or a lone value where XML or a JSON object belongs")
    _refuse_json_error(value, place)
    if (inner := _tool_output(value)) is not None:
        return _open_json(inner, place)
    names = [name for name in value if not name.startswith("@")]
    lone = names[0] if len(names) == 1 else ""
    if "ietf-restconf:data" in value:
        return Content(_members(value["ietf-restconf:data"], "ietf-restconf:data", place), place)
    if lone in ("ietf-yang-instance-data:instance-data-set", "instance-data-set"):
        return Content(_members(_members(value[lone], lone, place).get("content-data"), "content-data", place), place)
    if lone and json_shapes.is_xmltodict(lone, value[lone]):
        return _open_text(json_shapes.from_xmltodict(lone, value[lone]), place)
    if lone == "ietf-netconf-nmda:output":  # <get-data> as a RESTCONF operation
        if not _members(value[lone], lone, place):
            raise _refused(NoData, place, "the output holds no data")
        return _open_json(value[lone], place)
    if lone in ("data", "ietf-netconf:data", "ietf-netconf-nmda:data") and isinstance(value[lone], dict):
        return Content(value[lone], place)
    if lone == "ietf-restconf:restconf":
        raise _refused(NoData, place, _ROOT_REFUSAL)
    is_commands = isinstance(value.get("cmds"), dict) and "comments" in value  # EOS has each line as a member's name
    if is_commands or _CLI_TEXT.fullmatch(lone):
        raise _refused(NoData, place, _CLI_REFUSAL)
    if json_shapes.is_verbose(value):
        return Content(json_shapes.from_verbose(value), place)
    return Content(value, place, bare=True)


def _members(value: Any, name: str, place: Place) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise place.error(f"{name} is missing, or is not a JSON object")
    return value


def _tool_output(value: dict[str, Any]) -> Any:
    """What JSON-RPC or an Ansible task gives as its result, if this is one."""
    if "jsonrpc" in value:
        return value.get("result", "")
    if _is_task_result(value):
        return next((value[name] for name in _OUTPUTS if name in value), "")
    if len(value) == 1:  # Ansible's debug task, which prints one variable under its name
        ((name, inner),) = value.items()
        if ":" not in name and (
            name == "msg" or _is_task_result(inner) or (isinstance(inner, str) and _EMBEDDED.match(inner))
        ):
            return inner
    return None


def _is_task_result(value: Any) -> bool:
    return isinstance(value, dict) and (isinstance(value.get("changed"), bool) or "stdout_lines" in value)


def _refuse_json_error(value: dict[str, Any], place: Place) -> None:
    error = value.get("rpc-error") or ("jsonrpc" in value and value.get("error"))
    if _is_task_result(value) and (
        value.get("failed") is True or ("msg" in value and value.keys().isdisjoint(_OUTPUTS))
    ):
        error = {"message": value.get("msg", "")}
    errors = value.get("ietf-restconf:errors") or (len(value) == 1 and value.get("errors"))
    if isinstance(errors, dict) and "error" in errors:
        error = errors["error"] or True
    if len(value) == 1 and "error" in value:
        error = value["error"] or True
    if error:
        error = error[0] if isinstance(error, list) else error
        fields = error if isinstance(error, dict) else {"message": error if isinstance(error, str) else ""}
        said = ": ".join(str(fields[part]) for part in ("error-tag", "error-message", "message") if fields.get(part))
        said = device_words(said, str(fields.get("error-path", ""))) or "no reason given"
        raise _refused(DeviceError, place, f"the device answered with an error: {said}")
