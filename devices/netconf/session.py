"""One NETCONF session (RFC 6241): the hello exchange, then one request at a time."""

from contextlib import suppress

from devices.capture import PollError, too_much
from devices.library import split_capability
from devices.netconf import messages
from devices.netconf.framing import Deframer, FramingError, MessageTooLarge, frame
from devices.netconf.ssh import Channel
from yang.uris import BASE_1_1, NETCONF_CAPABILITY

GOODBYE_TIMEOUT = 2.0


class Session:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._deframer = Deframer()
        self._message_id = 0
        channel.send(frame(messages.HELLO, chunked=False))
        self.capabilities = messages.parse_hello(self._receive())
        self._parameters = dict(map(split_capability, self.capabilities))
        self._deframer.chunked = BASE_1_1 in self._parameters
        self.version = "1.1" if self._deframer.chunked else "1.0"

    def capability(self, name: str) -> dict[str, str] | None:
        """The parameters of a standard capability such as "with-defaults:1.0", or None if it is not advertised."""
        return self._parameters.get(f"{NETCONF_CAPABILITY}{name}")

    def request(self, operation: str) -> messages.Reply:
        """Ask for data. Raises Refusal if the device refuses, and PollError if the session breaks."""
        self._send(operation)
        while True:
            if reply := messages.parse_reply(self._receive(), self._message_id):
                return reply

    def close(self) -> None:
        # All has been read by now, so a device that just hangs up, or says nothing, does no harm.
        with suppress(PollError):
            self._send(messages.CLOSE_SESSION)
            self._channel.receive(GOODBYE_TIMEOUT)

    def _send(self, operation: str) -> None:
        self._message_id += 1
        self._channel.send(frame(messages.rpc(self._message_id, operation), self._deframer.chunked))

    def _receive(self) -> bytes:
        try:
            while (message := self._deframer.next_message()) is None:
                self._deframer.feed(self._channel.receive())
        except MessageTooLarge:
            raise too_much() from None
        except FramingError as error:
            raise PollError(f"The device broke NETCONF framing: {error}. Try again, and see its log.") from None
        return message
