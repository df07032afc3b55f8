"""An HTTPS server on loopback that answers from a script, so that tests can play any device."""

import json
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from devices.capture import Target
from devices.restconf.poll import capture
from devices.simulator.certificates import Authority

HOST = "127.0.0.1"
AUTHORITY = Authority(b"tests", HOST)
CAPABILITY = "urn:ietf:params:restconf:capability:"
LIBRARY = "ietf-yang-library:yang-library"
BOX = 'module box { namespace "urn:box"; prefix b; revision 2024-01-01; leaf size { type uint8; } }'
DATA = '{"ietf-restconf:data": {"box:size": 1}}'
PATHS = {name: f"ietf-datastores:{name}" for name in ("running", "intended", "operational")}
PATHS["system"] = "ietf-system-datastore:system"


def poll(target, known=None, **options):
    return capture(target, known, lambda step: None, **options)


class ScriptedServer(ThreadingHTTPServer):
    """`script` maps a path to a body, to (status, body, headers), or to a function of the request that gives either."""

    def __init__(self, host=HOST):
        self.host, self.authority = host, AUTHORITY if host == HOST else Authority(b"tests", host)
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, 0), Handler)
        self.socket = self.authority.server_context().wrap_socket(self.socket, True, do_handshake_on_connect=False)
        self.script, self.requests = {}, []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, address):
        """Clients hang up on purpose."""

    def target(self, **changes):
        settings = {"username": "audit", "password": "sésame", "ca_certificate": self.authority.certificate}
        return Target(**{"host": self.host, "port": self.server_port, **settings, **changes})

    def asked(self, part):
        return [path for path, _ in self.requests if part in path]

    def offer(self, *capabilities, root="/restconf", location="/yang/box"):
        """Be a device with NMDA and all four datastores."""
        module = {"name": "box", "revision": "2024-01-01", "location": [location]}
        library = {"module-set": [{"module": [module]}], "datastore": [{"name": name} for name in PATHS.values()]}
        offered = {"ietf-restconf-monitoring:capabilities": {"capability": [CAPABILITY + uri for uri in capabilities]}}
        self.script |= {f"{root}/ds/{name}": DATA for name in PATHS.values()} | {
            f"{root}/ds/{PATHS['operational']}/{LIBRARY}": json.dumps({LIBRARY: library}),
            f"{root}/data/ietf-restconf-monitoring:restconf-state/capabilities": json.dumps(offered),
            "/yang/box": BOX,
        }


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        answer = self.server.script.get(self.path.partition("?")[0], (404, "", {}))
        with suppress(OSError):
            answer = answer(self) if callable(answer) else answer
            status, body, headers = (200, answer, {}) if isinstance(answer, str) else answer
            body = body.encode() if isinstance(body, str) else body
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass
