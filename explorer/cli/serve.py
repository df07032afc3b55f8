import argparse
import fcntl
import ipaddress
import os
import resource
import select
import socket
import sys
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from subprocess import DEVNULL
from typing import IO

from django.conf import settings
from django.db import connection

from explorer import broker
from explorer.cli import CommandError, start_django
from explorer.cli.key import serving
from explorer.supervisor import Child, StartFailed, Stopped, Supervisor

PYTHON = [sys.executable, "-P", "-m"]
CELERY = [*PYTHON, "celery", "--quiet", "--app=explorer.celery"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="add a fleet of simulated devices")
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="address to listen on (default: %(default)s)")
    parser.add_argument("--port", default=8000, type=port, metavar="N", help="0 takes a free one (default: 8000)")


def port(text: str) -> int:
    if not 0 <= int(text) <= 65535:
        raise ValueError(text)
    return int(text)


def run(options: argparse.Namespace) -> int:
    start_django()
    with ExitStack() as stack, suppress(Stopped):
        stack.enter_context(_lock(settings.HOME))
        stack.enter_context(serving())
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold keys and device data in clear
        listener = stack.enter_context(_listen(options.host, options.port))
        stack.callback(broker.clean_up, settings.HOME)
        supervisor = stack.enter_context(Supervisor(_environment(options.host, listener), settings.HOME))
        print(f"Starting Datastore Explorer, with its data in {settings.HOME}", flush=True)
        try:
            _start_broker(supervisor)
            _start_service(supervisor, listener)
            if options.demo:
                _start_demo(supervisor)
        except StartFailed as error:
            raise CommandError(str(error)) from None
        _announce(listener, options.demo)
        supervisor.keep_running()
    return 0


def _lock(home: Path) -> IO[str]:
    lock = (home / "serve.lock").open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise CommandError(f"another `dsx serve` is using {home}. Stop it, or set another DSX_HOME") from None
    return lock


def _listen(host: str, port: int) -> socket.socket:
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


def _environment(host: str, listener: socket.socket) -> dict[str, str]:
    """The children run in DSX_HOME, where no stray file shadows a module, so paths are made absolute for them."""
    environment = {"PYTHONWARNINGS": "ignore", **os.environ, "DSX_HOME": str(settings.HOME), "CELERY_SKIP_CHECKS": "1"}
    for name in ("DSX_KEY_FILE", "DATABASE_URL_FILE", "REDIS_URL_FILE", "DSX_SMTP_PASSWORD_FILE", "SSL_CERT_FILE"):
        if environment.get(name):
            environment[name] = os.path.abspath(environment[name])
    hosts = settings.ALLOWED_HOSTS
    if not _is_wildcard(listener):
        hosts = [*hosts, _url_host(host.strip("[]")), _url_host(listener.getsockname()[0])]
    elif not (settings.PUBLIC_URL or environment.get("DSX_ALLOWED_HOSTS")):
        hosts = ["*"]
    return environment | {"DSX_ALLOWED_HOSTS": ",".join(hosts)}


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
        raise StartFailed(f"{error}; see {settings.HOME / 'broker' / 'log'}") from None


def _start_service(supervisor: Supervisor, listener: socket.socket) -> None:
    web = [
        *(*PYTHON, "gunicorn", "explorer.wsgi", f"--bind=fd://{listener.fileno()}", "--preload", "--no-control-socket"),
        *("--workers=2", "--threads=8", "--timeout=120", "--graceful-timeout=1"),
        *("--limit-request-line=8190", "--log-level=warning"),
    ]
    supervisor.start(Child("web server", web, pass_fds=[listener.fileno()]))
    # Each kind of work has its own processes, so slow devices cannot hold up views. Either kind takes the short tasks.
    for queue, processes in ("poll", settings.POLL_WORKERS), ("compute", settings.COMPUTE_WORKERS):
        worker = [
            *(*CELERY, "worker", f"--hostname={queue}@%h", f"--queues={queue},default", f"--concurrency={processes}"),
            *("--without-gossip", "--without-mingle", "--without-heartbeat"),
        ]
        supervisor.start(Child(f"{queue} worker", worker, stdout=DEVNULL))
    supervisor.start(Child("scheduler", [*CELERY, "beat"]))
    supervisor.wait_until(lambda: _is_healthy(listener), "the web server", seconds=120)
    # Alerts wait for their receivers in threads of their own, so a slow one holds up no poll.
    alerts = [
        *(*CELERY, "worker", "--hostname=alerts@%h", "--queues=alerts", "--pool=threads", "--concurrency=8"),
        *("--without-gossip", "--without-mingle", "--without-heartbeat"),
    ]
    supervisor.start(Child("alerts worker", alerts, stdout=DEVNULL))
    supervisor.start(Child("listener", [*PYTHON, "explorer.cli", "listen"]))


def _start_demo(supervisor: Supervisor) -> None:
    print("Preparing the simulated devices", flush=True)
    output, demo_output = os.pipe()  # both stay open, for a restarted demo to write to
    supervisor.start(Child("demo", [*PYTHON, "explorer.demo"], stdout=demo_output))
    said = bytearray()

    def is_ready() -> bool:
        if select.select([output], [], [], 0)[0]:
            said.extend(os.read(output, 4096))
        return b"ready" in said.splitlines()

    supervisor.wait_until(is_ready, "the demo", seconds=600)


def _is_healthy(listener: socket.socket) -> bool:
    client = HTTPConnection(*_local_address(listener), timeout=1)
    try:
        client.request("GET", "/healthz", headers={"Host": "localhost"})
        return client.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        client.close()


def _announce(listener: socket.socket, demo: bool) -> None:
    from explorer.accounts.links import link_for_start

    link = link_for_start(demo)
    connection.close()
    host, port = _local_address(listener)
    address = settings.PUBLIC_URL or f"http://{_url_host(host)}:{port}"
    purpose = "sign in" if demo else "create the first administrator"
    invitation = f"Open this link to {purpose}; it works once:" if link else "Open:"
    print(f"Ready on port {port}. Ctrl-C stops it. {invitation}\n\n    {address}{link or '/'}", flush=True)


def _local_address(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    if _is_wildcard(listener):
        host = "::1" if listener.family == socket.AF_INET6 else "127.0.0.1"
    return host, port


def _is_wildcard(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_unspecified


def _url_host(host: str) -> str:
    return f"[{host}]" if ":" in host else host
