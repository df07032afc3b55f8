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
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from explorer.cli import CommandError
from explorer.cli.inputs import add_inputs, read_inputs
from yang.tree import DATASTORES

SPARE_FILES = 32


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="run the demo fleet; this is the default without files")
    add_inputs(parser)
    parser.add_argument("--restconf", action="store_true", help="speak RESTCONF over HTTPS instead of NETCONF")
    parser.add_argument("--count", type=count, metavar="N", help="how many devices to run, repeating them as needed")


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def run(options: argparse.Namespace) -> int:
    originals = _originals(options)
    total = options.count or len(originals)
    _allow_sockets(total)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Simulator() as simulator, suppress(KeyboardInterrupt):
        serve = simulator.add_restconf if options.restconf else simulator.add
        certificate = ssl.PEM_cert_to_DER_cert(simulator.authority.server_certificate)
        pin = f" pinned_certificate={fingerprint(certificate)}" if options.restconf else ""
        for device in _repeat(originals, total):
            host, port, username, password, _ = serve(device)
            print(f"{device.name} host={host} port={port} username={username} password={password}{pin}", flush=True)
        protocol = "RESTCONF" if options.restconf else "NETCONF"
        print(f"Simulating {total} {protocol} device{'s' * (total > 1)}. Ctrl-C stops it.", file=sys.stderr)
        signal.pause()
    return 0


def _originals(options: argparse.Namespace) -> list[SimulatedDevice]:
    if not (options.yang or any(getattr(options, name) for name in DATASTORES)):
        return [story.device() for story in stories()]
    if options.demo:
        raise CommandError("give either --demo or files, not both")
    inputs = read_inputs(options)
    return [SimulatedDevice("device", inputs.sources, files=inputs.files)]


def _repeat(originals: list[SimulatedDevice], total: int) -> Iterator[SimulatedDevice]:
    """Copies share their original's datastores and cached replies, so each costs little more than a socket."""
    for position in range(total):
        turn, index = divmod(position, len(originals))
        device = copy.copy(originals[index])
        if total > len(originals):
            device.name = f"{device.name}-{turn + 1}"
        yield device


def _allow_sockets(total: int) -> None:
    _, limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * total + SPARE_FILES  # A listener and a connection each.
    if limit != resource.RLIM_INFINITY and wanted > limit:
        raise CommandError(f"{total} devices need {wanted} open files, and the limit is {limit} (ulimit -Hn)")
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted + 1024 if limit == resource.RLIM_INFINITY else limit, limit))
