"""Runs one part of the service, for a machine that shares only the database and the broker with the others."""

import argparse
import asyncio
import os
import resource
import signal
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from devices import keys
from explorer import environment, parts
from explorer.cli import CommandError, address, start_django
from explorer.cli.arguments import number

if TYPE_CHECKING:
    from devices.models import Site

PARTS = {
    "web": "the pages, the REST API and RESTCONF",
    "scheduler": "the clock that starts what is due",
    "poll": "workers that read devices",
    "compute": "workers that compute views",
    "alerts": "workers that send webhooks and mail",
    "listener": "sessions that wait for devices' change notifications",
}
WEB_GRACE_SECONDS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Any part may run several times. Give all the same DATABASE_URL, REDIS_URL and DSX_KEY."
    choices = parser.add_subparsers(metavar="PART", dest="part", required=True)
    for name, summary in PARTS.items():
        part = choices.add_parser(name, help=summary, description=f"Run {summary}.")
        part.set_defaults(site=None)
        if name == "web":
            address.add_address(part)
        if name not in ("scheduler", "listener"):
            part.add_argument("--workers", type=number(1, 256), metavar="N", help="how many to run, from 1 to 256")
        if name in ("poll", "listener"):
            part.add_argument("--site", metavar="NAME", help="serve only this site, which has its own workers")


def run(options: argparse.Namespace) -> int:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold keys and device data in clear
    _require_shared_key()
    start_django()
    from devices import queues

    _require_broker()
    site = None if options.site is None else _site(options.site)
    match options.part:
        case "web":
            listener = address.listen(options.host, options.port)
            listener.set_inheritable(True)
            address.announce(listener)
            command = parts.web(listener, options.workers, WEB_GRACE_SECONDS)
            _become(command, parts.web_environment(options.host, listener))
        case "scheduler":
            _become(parts.SCHEDULER)
        case "poll":
            _become(parts.poll(options.workers, queues.of_site(site.pk) if site else ""))
        case "compute":
            _become(parts.compute(options.workers))
        case "alerts":
            _become(parts.alerts(options.workers))
    connection.close()
    asyncio.run(_listen(site.pk if site else None))
    return 0


def _require_shared_key() -> None:
    """Left alone, each machine would make a key of its own, and store what no other can read."""
    try:
        shared = environment.secret("DATABASE_URL").startswith("postgres")
    except ImproperlyConfigured as error:
        raise CommandError(str(error)) from None
    if shared and (own := keys.own_file()) and not own.exists():
        raise CommandError(
            "all parts need the same key: set DSX_KEY or DSX_KEY_FILE. For a new installation, join two outputs of "
            "`dsx key new` with a comma; otherwise use the file 'key' in the DSX_HOME that it has had so far"
        )


def _require_broker() -> None:
    """A broker that is named may be down for now, and is waited for."""
    from explorer import broker

    if not (settings.REDIS_URL or broker.socket_path(settings.HOME).exists()):
        raise CommandError("there is no broker: set REDIS_URL, or let `dsx serve` run everything")


def _site(name: str) -> "Site":
    from devices.models import Site, storable
    from devices.models.labels import label_key

    site = Site.objects.filter(key=label_key(storable(name))).first()
    if site is None:
        raise CommandError(f"there is no site {name!r}. Add it under Settings, with its own workers")
    if not site.own_workers:
        print(f"dsx: warning: nothing comes here until the site {site} is set to have its own workers", file=sys.stderr)
    return site


def _become(command: list[str], variables: dict[str, str] | None = None) -> NoReturn:
    """The part takes this process's place, so a service manager's signals reach it directly."""
    variables = variables or parts.environment()
    connection.close()
    os.chdir(settings.HOME)
    os.execve(command[0], command, variables)


async def _listen(site_id: int | None) -> None:
    from devices.listener import Listener

    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):  # each device takes a socket or more
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    stop = asyncio.Event()
    for ending in signal.SIGINT, signal.SIGTERM:
        asyncio.get_running_loop().add_signal_handler(ending, stop.set)
    await Listener(site_id).run(stop)
