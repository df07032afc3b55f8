"""A small NETCONF server on loopback that misbehaves on request."""

import asyncio
import threading
from contextlib import suppress
from xml.sax.saxutils import escape

import asyncssh
from lxml import etree

from devices.capture import Target
from devices.netconf.framing import Deframer, frame
from devices.netconf.poll import capture

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
PASSWORD = "correct horse"
SILENCE, HANG_UP, FLOOD, TORRENT = object(), object(), object(), object()


def new_key(algorithm="ssh-ed25519"):
    return asyncssh.generate_private_key(algorithm)


def public_line(key):
    return key.export_public_key().decode().strip()


def data(content=""):
    return f"<data>{content}</data>"


def error(tag, message="", severity="error", element=""):
    return (
        f'<rpc-error xmlns=""><error-tag>{tag}</error-tag><error-severity>{severity}</error-severity>'
        f"<error-message>{message}</error-message><error-info><bad-element>{element}</bad-element></error-info>"
        "</rpc-error>"
    )


class ScriptedServer:
    """Answers from `script`, which maps words to the content of a reply, to a function that gives it, or to a fault.

    Of the entries whose words all occur in a request, the latest wins. Failing that, get-schema is served from
    `modules`, and the rest is refused.
    """

    def __init__(self, host="127.0.0.1", **ssh_options):
        self.host = host
        self.host_key, self.client_key = new_key(), new_key()
        self.capabilities = ["urn:ietf:params:netconf:base:1.1"]
        self.script = {"get-config": data()}
        self.modules = {}
        self.banner = b""
        self.frame = frame
        self.login_method = "password"
        self.challenges = [[("Password:", False, PASSWORD)]]  # rounds of prompt, echo and the right answer
        self.forwards_to = set()  # the ports on loopback for which it is a jump host
        self.passwords, self.forwarded = [], []
        self.requests, self.replies, self.logins = [], [], []
        self._ssh_options = ssh_options

    def __enter__(self):
        started = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._listen(started)], daemon=True)
        self._thread.start()
        assert started.wait(30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    def target(self, **changes):
        return Target(**{"host": self.host, "port": self.port, "username": "reader", "password": PASSWORD} | changes)

    def asked(self, words):
        return [request for request in self.requests if all(word in request for word in words.split())]

    async def _listen(self, started):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        options = {"server_host_keys": [self.host_key], "process_factory": self._serve} | self._ssh_options
        listener = await asyncssh.listen(self.host, 0, server_factory=lambda: _Login(self), encoding=None, **options)
        self.port = listener.get_port()
        started.set()
        await self._stop.wait()
        listener.close()

    async def _serve(self, process):
        listed = "".join(f"<capability>{uri}</capability>" for uri in self.capabilities)
        hello = f'<hello xmlns="{BASE}"><capabilities>{listed}</capabilities></hello>'
        process.stdout.write(self.banner + frame(hello.encode(), chunked=False))
        deframer = Deframer()
        with suppress(asyncssh.Error, OSError):
            while received := await process.stdin.read(65536):
                deframer.feed(received)
                while message := deframer.next_message():
                    if b"<hello" in message:
                        deframer.chunked = "base:1.1" in listed
                    else:
                        await self._reply(process, message, deframer.chunked)

    async def _reply(self, process, message, chunked):
        rpc = etree.fromstring(message)
        self.requests.append(message.decode())
        content = self._answer(rpc, message.decode())
        if content is HANG_UP:
            process.stdout.write(b"\n#900\n<rpc-reply><data>")
            process.close()
        elif content is FLOOD:
            while True:
                process.stdout.write(b"\n#1\nx")
                await asyncio.sleep(0.01)
        elif content is TORRENT:
            while True:
                process.stdout.write(b"\n#65536\n" * chunked + b"x" * 65536)
                await process.stdout.drain()
        elif content is not SILENCE:
            content = content if isinstance(content, bytes) else content.encode()
            reply = f'<rpc-reply xmlns="{BASE}" message-id="{rpc.get("message-id")}">'.encode()
            self.replies.append(reply + content + b"</rpc-reply>")
            process.stdout.write(self.frame(self.replies[-1], chunked))

    def _answer(self, rpc, request):
        for words, content in reversed(self.script.items()):
            if all(word in request for word in words.split()):
                return content() if callable(content) else content
        if name := rpc.findtext("{*}get-schema/{*}identifier"):
            return (
                data(escape(self.modules[name])) if name in self.modules else error("invalid-value", "no such module")
            )
        return "<ok/>" if "close-session" in request else error("operation-not-supported")


class _Login(asyncssh.SSHServer):
    def __init__(self, server):
        self._server = server

    def begin_auth(self, username):
        self._server.logins.append(username)
        return True

    def password_auth_supported(self):
        return "password" in self._server.login_method

    def validate_password(self, username, password):
        self._server.passwords.append(password)
        return password == PASSWORD

    def kbdint_auth_supported(self):
        return "keyboard-interactive" in self._server.login_method

    def get_kbdint_challenge(self, username, lang, submethods):
        self._rounds = list(self._server.challenges)
        return self._challenge()

    def validate_kbdint_response(self, username, responses):
        self._server.passwords += responses
        if list(responses) != [answer for _, _, answer in self._rounds.pop(0)]:
            return False
        return self._challenge() if self._rounds else True

    def _challenge(self):
        return "", "", "", [(prompt, echo) for prompt, echo, _ in self._rounds[0]]

    def connection_requested(self, host, port, origin_host, origin_port):
        self._server.forwarded.append(port)
        return host == "127.0.0.1" and port in self._server.forwards_to

    def public_key_auth_supported(self):
        return True

    def validate_public_key(self, username, key):
        return key.public_data == self._server.client_key.public_data


def poll(target, known=None, pin=lambda key: None, **options):
    return capture(target, known, lambda step: None, pin, **options)
