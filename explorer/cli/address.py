"""The address that the web server listens on."""

import argparse
import os
import socket

from django.conf import settings
from django.db import connection

from explorer.cli import CommandError
from explorer.cli.arguments import number
from explorer.parts import is_wildcard, url_host


def add_address(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="address to listen on (default: %(default)s)")
    parser.add_argument(
        "--port", default=8000, type=number(0, 65535), metavar="N", help="0 takes a free one (default: 8000)"
    )


def listen(host: str, port: int) -> socket.socket:
    """The socket is ours and not the web server's, so requests wait while that is restarted."""
    try:
        addresses = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, *_, address = min(addresses, key=lambda entry: entry[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise CommandError(f"cannot listen on {host!r}: it is neither an address nor a known host name") from None
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise CommandError(f"cannot listen on {host} port {port}: {cause}. Try another --host or --port") from None


def announce(listener: socket.socket, demo: bool = False) -> None:
    from explorer.accounts.links import link_for_start

    link = link_for_start(demo)
    connection.close()
    host, port = local_address(listener)
    address = settings.PUBLIC_URL or f"http://{url_host(host)}:{port}"
    purpose = "sign in" if demo else "create the first administrator"
    invitation = f"Open this link to {purpose}; it works once:" if link else "Open:"
    print(f"Ready on port {port}. Ctrl-C stops it. {invitation}\n\n    {address}{link or '/'}", flush=True)


def local_address(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    if is_wildcard(listener):
        host = "::1" if listener.family == socket.AF_INET6 else "127.0.0.1"
    return host, port
