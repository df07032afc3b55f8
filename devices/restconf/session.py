"""A device's RESTCONF root (RFC 8040 section 3): finding it, and reading below it in an encoding that it speaks."""

from contextlib import suppress

from devices.capture import LoginRefused, PollError, Target, quote
from devices.restconf import messages
from devices.restconf.https import Client, Reply, parse_url
from devices.restconf.messages import HttpRefusal

HOST_META = {"/.well-known/host-meta": "application/xrd+xml", "/.well-known/host-meta.json": "application/json"}


class Session:
    def __init__(self, client: Client, target: Target) -> None:
        self._client = client
        self._username = target.username
        self._accept = messages.DATA_ACCEPTS[0]
        self.root = (target.root_path or self._discover()).rstrip("/")

    def data(self, path: str) -> bytes:
        """The resource at a path below the root. Raises HttpRefusal if the device refuses, and PollError."""
        url = f"{self.root}/{path}" if path else self.root
        for accept in dict.fromkeys((self._accept, *messages.DATA_ACCEPTS)):
            reply = self._client.get(url, accept)
            if reply.status not in (406, 415):
                self._accept = accept
                break
        if reply.location:
            raise PollError(
                f"The device redirects {quote(url)} to {quote(reply.location)}, which was not followed. "
                "Check the host, the port and the root path."
            )
        body = self._content(reply).removeprefix(b"\xef\xbb\xbf")
        if not body or body.isspace():
            return messages.EMPTY
        top = messages.top_name(body)
        if top == "errors":
            raise HttpRefusal(reply.status, body)
        if top == "html" or "html" in reply.content_type or not body[:1024].lstrip().startswith((b"<", b"{")):
            raise PollError(
                f"The device answered {quote(url)} with a web page or plain text, not RESTCONF data. "
                "Check that RESTCONF is enabled on this port, and the root path."
            )
        return body

    def module(self, location: str) -> str:
        """The text of a module (RFC 8040 section 3.7)."""
        url = parse_url(f"{self.root}/").join(parse_url(location))
        reply = self._client.get(str(url), "application/yang, */*;q=0.1")
        if reply.status == 401:  # the text may be behind another login than the data
            raise HttpRefusal(reply.status, reply.body)
        return self._content(reply).decode("utf-8-sig", "replace")

    def _content(self, reply: Reply) -> bytes:
        if reply.status == 401:
            raise self._refused()
        if reply.status not in (200, 204):
            raise HttpRefusal(reply.status, reply.body)
        return reply.body

    def _refused(self, more: str = "") -> LoginRefused:
        if self._username:
            return LoginRefused(f"The device refused the login of {self._username!r}. Check the password.{more}")
        return LoginRefused(f"The device refused the bearer token. Check it, or enter a user name and password.{more}")

    def _discover(self) -> str:
        for path, media_type in HOST_META.items():
            reply = self._client.get(path, f"{media_type}, */*;q=0.1")
            if reply.status == 401:  # asking on would make three failed logins of one, which can lock the account
                raise self._refused(" If that is right, enter the root path.")
            if reply.status == 200 and (link := messages.root_link(reply.body)):
                with suppress(PollError):
                    return "/" + parse_url(link).raw_path.decode().partition("?")[0].lstrip("/")
        return "/restconf"
