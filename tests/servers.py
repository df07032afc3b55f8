"""A private PostgreSQL and a private redis-server, for tests. Each keeps its address over `stop` and `start`."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

import psycopg
import redis

from tests.stack import wait_for


class Server:
    def __enter__(self):
        # Not pytest's folder, which is closed to other users and whose path may be too long for a socket.
        self.folder = Path(tempfile.mkdtemp(prefix="dsx-server-", dir="/tmp"))
        self.log = self.folder / "log"
        self.process = None
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        """Returns when the server answers. Does nothing to one that is running."""
        if not self.process or self.process.poll() is not None:
            with self.log.open("a") as log:
                self.process = self._spawn(cwd=self.folder, stdout=log, stderr=subprocess.STDOUT)

        def is_up():
            assert self.process.poll() is None, self.log.read_text()
            return self._answers()

        wait_for(is_up, seconds=120)

    def stop(self):
        """Ends every connection, and shuts down in good order."""
        self._end(signal.SIGINT)

    def crash(self):
        """Ends the server with no time to tidy up."""
        self._end(self.CRASH)

    def _end(self, signal_number):
        if self.process:
            self.process.send_signal(signal_number)
            self.process.wait(120)


class PostgreSQL(Server):
    """Listens on a Unix socket only. It sorts text as English, like most installations and unlike SQLite."""

    CRASH = signal.SIGQUIT  # takes the backends along; the next start replays the write-ahead log
    USER = "dsx"

    def url(self, database):
        return f"postgresql://{self.USER}@{quote(str(self.folder), safe='')}/{database}"

    def new_database(self, template="template0"):
        """The DATABASE_URL of a new database: an empty one, or a copy of the one named."""
        name = f"dsx_{secrets.token_hex(6)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    def connect(self, database="postgres"):
        return psycopg.connect(host=str(self.folder), port=5432, user=self.USER, dbname=database, autocommit=True)

    def _prepare(self):
        self._account = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self._account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        command = [
            *(postgresql_program("initdb"), "--pgdata=data", f"--username={self.USER}", "--auth=trust", "--no-sync"),
            *("--encoding=UTF8", "--locale=C.UTF-8", "--locale-provider=icu", "--icu-locale=en-US"),
        ]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, **self._account)
        assert done.returncode == 0, done.stderr

    def _spawn(self, **options):
        command = [
            *(postgresql_program("postgres"), "-D", "data", "-k", self.folder, "--port=5432", "--listen_addresses="),
            *("--fsync=off", "--full_page_writes=off", "--jit=off", "--max_connections=200"),
            "--dynamic_shared_memory_type=mmap",  # a container's /dev/shm is small
        ]
        return subprocess.Popen(command, **options, **self._account)

    def _answers(self):
        try:
            self.connect().close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(Server):
    """Listens on loopback, with a password. It saves nothing, so a restart loses every queued message."""

    CRASH = signal.SIGKILL

    def __enter__(self):
        # A socket that is bound but does not listen keeps the port from being given to another, yet not from Redis.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind(("127.0.0.1", 0))
        return super().__enter__()

    def __exit__(self, *_):
        with self._reservation:
            super().__exit__()

    @property
    def url(self):
        return f"redis://:{self._password}@127.0.0.1:{self.port}/0"

    def _prepare(self):
        self._password = secrets.token_hex(16)
        self.port = self._reservation.getsockname()[1]

    def _spawn(self, **options):
        program = shutil.which("redis-server")
        assert program, "redis-server is not installed; `./dev test` installs it"
        address = ["--bind", "127.0.0.1", "--port", str(self.port)]
        return subprocess.Popen([program, *address, "--requirepass", self._password, "--save", ""], **options)

    def _answers(self):
        try:
            socket.create_connection(("127.0.0.1", self.port)).close()  # redis-py would retry, with pauses
            with redis.Redis.from_url(self.url) as client:
                return client.ping()
        except (OSError, redis.ConnectionError):
            return False


def postgresql_program(name):
    """Debian keeps the server's programs off the PATH, in a folder for each major version."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    program = found[-1] if found else shutil.which(name)
    assert program, "PostgreSQL is not installed; `./dev test` installs it"
    return program
