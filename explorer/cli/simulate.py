import argparse
import copy
import resource
import signal
import ssl
import sys
from collections.abc import Iterator
from contextlib import suppress

from devices.restconf.tls import fingerprint
from devices.simulator.device import SimulatedDevice
from devices.simulator.events import EVENTS, EventError, LiveRouter
from devices.simulator.fleet import Story, stories
from devices.simulator.server import Simulator
from explorer.cli import CommandError
from explorer.cli.arguments import number
from explorer.cli.inputs import add_inputs, read_inputs
from yang.tree import DATASTORES

SPARE_FILES = 32

Original = tuple[SimulatedDevice, Story | None]  # A device from files has no story.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="run the demo fleet; this is the default without files")
    add_inputs(parser, library=False)
    parser.add_argument("--restconf", action="store_true", help="speak RESTCONF over HTTPS instead of NETCONF")
    parser.add_argument(
        "--count", type=number(1, 65535), metavar="N", help="how many devices to run, repeating them as needed"
    )


def run(options: argparse.Namespace) -> int:
    originals = _originals(options)
    total = options.count or len(originals)
    _allow_sockets(total)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Simulator() as simulator, suppress(KeyboardInterrupt):
        serve = simulator.add_restconf if options.restconf else simulator.add
        certificate = ssl.PEM_cert_to_DER_cert(simulator.authority.server_certificate)
        pin = f" pinned_certificate={fingerprint(certificate)}" if options.restconf else ""
        routers = {}
        for device, story in _repeat(originals, total):
            if story:
                routers[device.name] = LiveRouter(story, device)
            host, port, username, password, _ = serve(device)
            print(f"{device.name} host={host} port={port} username={username} password={password}{pin}", flush=True)
        protocol = "RESTCONF" if options.restconf else "NETCONF"
        print(f"Simulating {total} {protocol} device{'s' * (total > 1)}. Ctrl-C stops it.", file=sys.stderr)
        if routers:
            print(f"Type DEVICE EVENT to trigger one of: {', '.join(EVENTS)}.", file=sys.stderr)
            _play_input(routers)
        signal.pause()
    return 0


def _play_input(routers: dict[str, LiveRouter]) -> None:
    """Answers each line of standard input with one of standard output, so that a script can wait for it."""
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # A background job then fails to read, instead of being suspended.
    with suppress(OSError):
        for line in sys.stdin.buffer if sys.stdin else ():
            if words := line.decode(errors="replace").split():
                print(_play(routers, words), flush=True)


def _play(routers: dict[str, LiveRouter], words: list[str]) -> str:
    if len(words) != 2:
        return f"error: give a device and an event, such as: {next(iter(routers))} upgrade"
    name, event = words
    if name not in routers:
        return f"error: no device is called {name!r}"
    try:
        routers[name].trigger(event)
    except EventError as error:
        return f"error: {error}"
    return f"ok: {name} {event}"


def _originals(options: argparse.Namespace) -> list[Original]:
    if not (options.yang or any(getattr(options, name) for name in DATASTORES)):
        return [(story.device(), story) for story in stories()]
    if options.demo:
        raise CommandError("give either --demo or files, not both")
    inputs = read_inputs(options)
    return [(SimulatedDevice("device", inputs.sources, files=inputs.files), None)]


def _repeat(originals: list[Original], total: int) -> Iterator[Original]:
    """Copies share their original's datastores and cached replies, so each costs little more than a socket."""
    for position in range(total):
        turn, index = divmod(position, len(originals))
        original, story = originals[index]
        device = copy.copy(original)
        device.watchers = set()  # or each copy would announce the changes of the others
        if total > len(originals):
            device.name = f"{device.name}-{turn + 1}"
        yield device, story


def _allow_sockets(total: int) -> None:
    _, limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * total + SPARE_FILES  # A listener and a connection each.
    if limit != resource.RLIM_INFINITY and wanted > limit:
        raise CommandError(f"{total} devices need {wanted} open files, and the limit is {limit} (ulimit -Hn)")
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted + 1024 if limit == resource.RLIM_INFINITY else limit, limit))
