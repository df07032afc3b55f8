"""Keeps this process off the network, for tests whose input may name any host."""

import socket
import sys
from contextlib import contextmanager

REACHING = {
    *("socket.connect", "socket.sendto", "socket.sendmsg"),
    *("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr", "socket.getnameinfo"),
}
_watching = []


class NetworkUse(BaseException):
    """Not an Exception, so that the handler of a failed connection does not swallow it."""


def _audit(event, arguments):
    if not _watching:
        return
    # connect() resolves a name before its own event, so an IP socket is stopped as it is made.
    if event in REACHING or (event == "socket.__new__" and arguments[1] != socket.AF_UNIX):
        _watching[-1].append(event)
        raise NetworkUse(event)


sys.addaudithook(_audit)  # for good: a hook cannot be removed


@contextmanager
def offline():
    """Stops each connection and name lookup before it is made. Yields the list of those attempts."""
    _watching.append(attempts := [])
    try:
        yield attempts
    finally:
        _watching.pop()
