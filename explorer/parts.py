"""The processes that make up the service. `dsx serve` runs them all, and `dsx run` one."""

import ipaddress
import os
import socket
import sys

from django.conf import settings

PYTHON = [sys.executable, "-P", "-m"]
CELERY = [*PYTHON, "celery", "--quiet", "--app=explorer.celery"]
SCHEDULER = [*CELERY, "beat"]
LISTENER = [*PYTHON, "explorer.cli", "run", "listener"]


def web(listener: socket.socket, processes: int | None = None, grace_seconds: int = 1) -> list[str]:
    return [
        *(*PYTHON, "gunicorn", "explorer.wsgi", f"--bind=fd://{listener.fileno()}", "--preload", "--no-control-socket"),
        *(f"--workers={processes or 2}", "--threads=8", "--timeout=120", f"--graceful-timeout={grace_seconds}"),
        *("--limit-request-line=8190", "--log-level=warning"),
        "--keep-alive=75",  # longer than clients and proxies keep a connection: a request that meets its end is lost
    ]


# Each kind of work has its own processes, so slow devices cannot hold up views. Either kind takes the short tasks.
def poll(processes: int | None = None, site_queue: str = "") -> list[str]:
    return _worker("poll", site_queue or "poll,default", processes or settings.POLL_WORKERS)


def compute(processes: int | None = None) -> list[str]:
    return _worker("compute", "compute,default", processes or settings.COMPUTE_WORKERS)


def alerts(threads: int | None = None) -> list[str]:
    """Alerts wait for their receivers in threads of their own, so a slow one holds up no poll."""
    return [*_worker("alerts", "alerts", threads or 8), "--pool=threads"]


def environment() -> dict[str, str]:
    """The parts run in DSX_HOME, where no stray file shadows a module, so paths are made absolute for them."""
    variables = {"PYTHONWARNINGS": "ignore", **os.environ, "DSX_HOME": str(settings.HOME), "CELERY_SKIP_CHECKS": "1"}
    for name, value in variables.items():
        if value and name.startswith(("DSX_", "DATABASE_URL", "REDIS_URL", "SSL_CERT")) and name.endswith("_FILE"):
            variables[name] = os.path.abspath(value)
    return variables


def web_environment(host: str, listener: socket.socket) -> dict[str, str]:
    hosts = settings.ALLOWED_HOSTS
    if not is_wildcard(listener):
        hosts = [*hosts, url_host(host.strip("[]")), url_host(listener.getsockname()[0])]
    elif not (settings.PUBLIC_URL or os.environ.get("DSX_ALLOWED_HOSTS")):
        hosts = ["*"]
    return environment() | {"DSX_ALLOWED_HOSTS": ",".join(hosts)}


def is_wildcard(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_unspecified


def url_host(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _worker(name: str, queues: str, concurrency: int) -> list[str]:
    return [
        *(*CELERY, "worker", f"--hostname={name}@%h", f"--queues={queues}", f"--concurrency={concurrency}"),
        *("--without-gossip", "--without-mingle", "--without-heartbeat"),
    ]
