"""One small configuration, saved in many ways."""

import base64
import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

NC = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
NMDA = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"
XML = """<box xmlns="urn:example:box">
  <label>Zürich €
#2
end</label>
  <slot><id>1</id><size>5</size></slot>
  <slot><id>2</id><size>6</size></slot>
</box>"""
BOX = {"label": "Zürich €\n#2\nend", "slot": [{"id": 1, "size": 5}, {"id": 2, "size": 6}]}
DATA = {"example-box:box": BOX}
JSON = json.dumps(DATA, indent=2, ensure_ascii=False)
HELLO = f"<hello {NC}><capabilities><capability>urn:ietf:params:netconf:base:1.1</capability></capabilities></hello>"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
DENIED = "<rpc-error><error-tag>access-denied</error-tag></rpc-error>"


def reply(content=f"<data>{XML}</data>", number=1):
    return f'{DECLARATION}<rpc-reply {NC} message-id="{number}">{content}</rpc-reply>'


def rpc(operation="<get-config><source><running/></source></get-config>", number=1):
    return f'<rpc {NC} message-id="{number}">{operation}</rpc>'


def log(*messages):
    return "".join(f"{message}]]>]]>\n" for message in (HELLO, *messages))


def chunked(message, size):
    data = message.encode()
    chunks = [data[at : at + size] for at in range(0, len(data), size)]
    return b"".join(b"\n#%d\n%b" % (len(chunk), chunk) for chunk in chunks) + b"\n##\n"


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            if isinstance(data, str):
                info.type, info.linkname = tarfile.SYMTYPE, data
                archive.addfile(info)
            else:
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))
    return packed.getvalue()


def from_target(target):
    """What gnmic prints for one of several targets."""
    lines = json.dumps([gnmic(("example-box:box", BOX))], indent=2).splitlines()
    return "".join(f"[{target}] {line}\n" for line in lines)


def gnmic(*updates, **fields):
    listed = [{"Path": path, "values": {path.partition("[")[0]: value}} for path, value in updates]
    return {"source": "r1:57400", "timestamp": 1, "updates": listed} | fields


def paged(text, line, prompt):
    lines = text.split("\n")
    lines[line] = prompt + lines[line]
    return "\r\n".join(lines)


_LEAVES = [
    ("box/label", BOX["label"]),
    ("box/slot[id=1]/size", 5),
    ("box/slot[id=2]", {"example-box:id": 2, "size": 6}),
]
_PROTO = {
    "path": {"elem": [{"name": "box"}]},
    "val": {"jsonIetfVal": base64.b64encode(json.dumps(BOX).encode()).decode()},
}
_EVENTS = [{"name": "get", "timestamp": 1, "values": {"/box/label": BOX["label"]}}] + [
    {"name": "get", "timestamp": 1, "tags": {"slot_id": str(slot["id"])}, "values": {"/box/slot/size": slot["size"]}}
    for slot in BOX["slot"]
]
_PYGNMI = {"notification": [{"timestamp": 1, "prefix": None, "update": [{"path": "example-box:box", "val": BOX}]}]}
_CONVERTED = {"box": {"@xmlns": "urn:example:box", **BOX}}
_WRAPPED = [("box/label", {"example-box:label": BOX["label"]})] + [
    (f"box/slot[id={slot['id']}]", {"example-box:slot": [slot]}) for slot in BOX["slot"]
]
_TASK = {"changed": False, "failed": False, "stdout": f"<data>{XML}</data>", "stdout_lines": []}
_SPLIT = reply().replace("#2\n", "&#35;2\n")  # for forms whose chunk sizes cannot be trusted

# name: (the file, a word of its warning or None)
_FORMS = {
    "bare": (XML, None),
    "reply": (f"\n\n{reply()}\n", None),
    "reply-without-data": (reply(f"{XML}<cli><banner>[edit]</banner></cli>"), None),
    "confd-config": (f'<config xmlns="http://tail-f.com/ns/config/1.0">{XML}</config>', None),
    "instance-data": (f"<instance-data-set><name>a</name><content-data>{XML}</content-data></instance-data-set>", None),
    "instance-data-json": (json.dumps({"ietf-yang-instance-data:instance-data-set": {"content-data": DATA}}), None),
    "json-in-reply": (reply(JSON), None),
    "json-array": (json.dumps([DATA]), None),
    "json-rpc": (json.dumps({"jsonrpc": "2.0", "id": 0, "result": [DATA]}), None),
    "xmltodict": (json.dumps({"rpc-reply": {"@message-id": "1", "data": _CONVERTED}}), None),
    "xmltodict-data": (json.dumps({"data": _CONVERTED}), None),
    "xmltodict-bare": (json.dumps(_CONVERTED), None),
    "jxmlease": (json.dumps({"rpc-reply": {"data": {"box": BOX}}}), None),
    "get-data-output": (f'<output xmlns="{NMDA}"><data>{XML}</data></output>', None),
    "get-data-output-json": (json.dumps({"ietf-netconf-nmda:output": {"data": DATA}}), None),
    "request": (rpc(f"<edit-config><target><running/></target><config>{XML}</config></edit-config>"), "request"),
    "gnmic-get": (json.dumps([gnmic(("example-box:box", BOX))]), None),
    "gnmic-root": (json.dumps([gnmic(("", DATA))]), None),
    "gnmic-origin": (json.dumps([gnmic(("device:box", BOX))]), None),
    "gnmic-in-its-own-name": (json.dumps([gnmic(("example-box:box", DATA))]), None),
    "gnmic-parts-in-their-own-names": (json.dumps([gnmic(*_WRAPPED)]), None),
    "gnmic-with-request": (json.dumps({"paths": ["box"]}) + "\n" + json.dumps([gnmic(("box", BOX))]), None),
    "gnmic-target-on-each-line": (from_target("r1:57400"), "target"),
    "gnmic-ipv6-target-after-a-prompt": ("$ gnmic get | grep db8\n" + from_target("[2001:db8::1]:57400"), "target"),
    "gnmic-twice": (json.dumps([gnmic(("box", BOX))], indent=1) * 2, None),
    "gnmic-prefix": (json.dumps([gnmic(("label", BOX["label"]), ("slot", BOX["slot"]), prefix="native:/box")]), None),
    "gnmic-subscribe": ("\n".join(map(json.dumps, [*map(gnmic, _LEAVES), {"sync-response": True}])), None),
    "gnmic-protojson": (json.dumps({"notification": [{"timestamp": "1", "update": [_PROTO]}]}), None),
    "gnmic-event": (json.dumps(_EVENTS), None),
    "pygnmi-printed": (repr(_PYGNMI), "Python"),
    "session": (log(HELLO, rpc(), reply(), rpc("<close-session/>", 2), reply("<ok/>", 2)), None),
    "session-twice": (log(reply(), reply(number=2)), None),
    "session-reread": (log(reply().replace(">5<", ">4<"), reply(number=2)), "the last was used"),
    "session-retry": (log(reply(DENIED), reply(number=2)), "access-denied"),
    "session-failed-unlock": (log(reply(), rpc("<unlock/>", 2), reply(DENIED, 2)), "access-denied"),
    "session-with-library": (log(reply("<data><modules-state><module/></modules-state></data>"), reply()), None),
    "chunks-of-one-byte": (log().encode() + chunked(reply(), 1), None),
    "chunks": (log().encode() + chunked(rpc(), 999) + chunked(reply(), 70), None),
    "chunks-crlf": (chunked(_SPLIT, 90).replace(b"\n", b"\r\n"), "chunk sizes"),
    "chunks-copied-from-the-tag": (
        chunked(_SPLIT, 200).removeprefix(b"\n#200\n").removesuffix(b"\n##\n"),
        "first chunk",
    ),
    "yang-suite": (f"Sending:\n{chunked(rpc(), 999).decode()}\nReceived message from host\n{reply()}\nDone", "skipped"),
    "prompts": (f"{{master:0}}\nme@r1> show configuration | display xml\n{reply()}\n\n[edit]\nme@r1# ", "skipped"),
    "prompt-like-a-tag": (f"<r1>display xml\n{XML}\n<r1>", "skipped"),
    "command-with-xml": (f"$ netconf-console --filter '<box><label/></box>'\n{reply()}$ ", "skipped"),
    "more-backspaces": (paged(f"r1#show\n{XML}", 3, " --More-- " + "\b" * 9 + " " * 9 + "\b" * 9), "pager"),
    "more-return": (paged(JSON, 3, "---(more 40%)---\r" + " " * 40 + "\r"), "pager"),
    "more-cursor": (paged(XML, 2, "  ---- More ----\x1b[16D" + " " * 16 + "\x1b[16D"), "pager"),
    "colours": ("\x1b[1;39m" + JSON.replace('"label"', '\x1b[34m"label"\x1b[0m'), "escape"),
    "timestamps": ("".join(f"[10:01:02] {line}\n" for line in XML.split("\n")), "time"),
    "curl-v": (f"> GET / HTTP/1.1\n< HTTP/1.1 401 No\n< HTTP/2 200\n<\n{{ [9 bytes data]\n{JSON}* Closed\n", "skipped"),
    "bytes-repr": (repr(reply().encode()) + "\n", "quoted"),
    "str-repr": (repr(reply()), "quoted"),
    "logged-repr": (f"DEBUG ncclient: received {reply().encode()!r}\nINFO closed\n", "quoted"),
    "ansible-debug": (
        f"TASK [show] ***\nok: [r1] => {json.dumps({'result': _TASK}, indent=4)}\n\nPLAY RECAP",
        "skipped",
    ),
    "ansible-restconf": (json.dumps({"changed": False, "response": DATA}), None),
    "gzip": (gzip.compress(reply().encode("utf-16"), mtime=0), None),
    "bzip2": (bz2.compress(JSON.encode()), None),
    "xz": (lzma.compress(JSON.encode(), preset=0), None),
    "zip": (zipped({"a/running.xml": XML, "__MACOSX/a/._running.xml": "x"}), None),
    "tar-gz": (gzip.compress(tarred({"running.xml": XML.encode()}), mtime=0), None),
    "utf16-without-mark": (JSON.encode("utf-16-be"), None),
    "utf32": (reply().encode("utf-32"), None),
    "windows-1252": (JSON.encode("cp1252"), "line 3: .*Windows-1252"),
    "mixed-encodings": (XML.encode().replace("ü".encode(), b"\xfc"), "Windows-1252"),
    "declared-code-page": (reply().replace("UTF-8", "ISO-8859-15").encode("iso8859-15"), None),
    "wrongly-declared": (reply().replace("UTF-8", "ISO-8859-1"), "valid UTF-8"),
    "doubled-returns": (reply().replace("\n", "\r\r\n"), None),
    "returns-only": (f"r1#show\n{XML}\nr1#".replace("\n", "\r"), "skipped"),
    "end-of-file-mark": (f"{JSON}\r\n\x1a", None),
    "undeclared-prefix": (XML.replace("<label", "<b:label").replace("</label", "</b:label"), "line 2: .*prefix"),
    "namespace-no-uri": (XML.replace("<box", '<box xmlns:a="not a uri"'), "URI"),
}
FORMS = {name: (data if isinstance(data, bytes) else data.encode(), word) for name, (data, word) in _FORMS.items()}
