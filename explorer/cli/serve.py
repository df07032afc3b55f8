import argparse
import os
import resource
import select
import socket
from contextlib import ExitStack, suppress
from datetime import timedelta
from http.client import HTTPConnection, HTTPException
from subprocess import DEVNULL

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connections
from django.utils import timezone

from explorer import broker, parts
from explorer.cli import CommandError, address, locks, start_django
from explorer.cli.key import serving
from explorer.supervisor import Child, StartFailed, Stopped, Supervisor

DEMO_START = 600  # seconds, at most


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="add a fleet of simulated devices")
    address.add_address(parser)


def run(options: argparse.Namespace) -> int:
    start_django(migrate=False)
    with ExitStack() as stack, suppress(Stopped):
        refusal = f"another `dsx serve` is using {settings.HOME}. Stop it, or set another DSX_HOME"
        stack.enter_context(locks.alone(locks.SERVICE, refusal))
        start_django()  # only now, or a new release would migrate under the old one that still runs
        stack.enter_context(serving())
        _hold_database(stack)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold keys and device data in clear
        listener = stack.enter_context(address.listen(options.host, options.port))
        stack.callback(broker.clean_up, settings.HOME)
        supervisor = stack.enter_context(Supervisor(parts.web_environment(options.host, listener), settings.HOME))
        print(f"Starting Datastore Explorer, with its data in {settings.HOME}", flush=True)
        try:
            _start_broker(supervisor)
            if options.demo:
                _postpone_simulated_devices()
            _start_service(supervisor, listener)
            if options.demo:
                _start_demo(supervisor)
        except StartFailed as error:
            raise CommandError(str(error)) from None
        address.announce(listener, options.demo)
        supervisor.keep_running()
    return 0


def _hold_database(stack: ExitStack) -> None:
    """SQLite's first connection must write an index file, so on a full disk reads work only while another is open."""
    held = connections.create_connection(DEFAULT_DB_ALIAS)
    if held.vendor == "sqlite":
        stack.callback(held.close)
        held.introspection.table_names()


def _start_broker(supervisor: Supervisor) -> None:
    from explorer.health import broker_answers

    if settings.REDIS_URL:
        if not broker_answers():
            raise CommandError("the broker at REDIS_URL does not answer, or refuses the password")
        return
    supervisor.start(Child("broker", broker.prepare(settings.HOME)))
    try:
        supervisor.wait_until(broker_answers, "the broker", seconds=60)
    except StartFailed as error:
        folder = settings.HOME / "broker"
        advice = f"If its files are damaged, remove {folder}: what it held is queued again"
        raise StartFailed(f"{error}; see {folder / 'log'}. {advice}") from None


def _start_service(supervisor: Supervisor, listener: socket.socket) -> None:
    supervisor.start(Child("web server", parts.web(listener), pass_fds=[listener.fileno()]))
    supervisor.start(Child("poll worker", parts.poll(), stdout=DEVNULL))
    supervisor.start(Child("compute worker", parts.compute(), stdout=DEVNULL))
    supervisor.start(Child("scheduler", parts.SCHEDULER))
    supervisor.wait_until(lambda: _is_healthy(listener), "the web server", seconds=120)
    supervisor.start(Child("alerts worker", parts.alerts(), stdout=DEVNULL))
    supervisor.start(Child("listener", parts.LISTENER))


def _postpone_simulated_devices() -> None:
    """They do not answer yet, which would count as an outage. The demo has them polled once they do."""
    from devices.models import Device

    Device.objects.filter(simulated=True).update(next_poll_at=timezone.now() + timedelta(seconds=DEMO_START))


def _start_demo(supervisor: Supervisor) -> None:
    print("Preparing the simulated devices", flush=True)
    output, demo_output = os.pipe()  # both stay open, for a restarted demo to write to
    supervisor.start(Child("demo", [*parts.PYTHON, "explorer.demo"], stdout=demo_output))
    said = bytearray()

    def is_ready() -> bool:
        if select.select([output], [], [], 0)[0]:
            said.extend(os.read(output, 4096))
        return b"ready" in said.splitlines()

    supervisor.wait_until(is_ready, "the demo", seconds=DEMO_START)


def _is_healthy(listener: socket.socket) -> bool:
    client = HTTPConnection(*address.local_address(listener), timeout=1)
    try:
        client.request("GET", "/healthz", headers={"Host": "localhost"})
        return client.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        client.close()
