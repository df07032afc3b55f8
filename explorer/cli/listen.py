import argparse
import asyncio
import resource
import signal
from contextlib import suppress

from explorer.cli import start_django


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "`dsx serve` runs one itself. Several may share a database: each device is held by one of them."


def run(options: argparse.Namespace) -> int:
    start_django()
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):  # each device takes a socket or more
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    asyncio.run(_listen())
    return 0


async def _listen() -> None:
    from devices.listener import Listener

    stop = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await Listener().run(stop)
