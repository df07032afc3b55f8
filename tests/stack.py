"""A real `dsx serve`, for tests."""

import os
import re
import signal
import subprocess
import sys
import time
from functools import cached_property
from pathlib import Path

import httpx

from tests.migrated import copy_migrated_database

DSX = [sys.executable, "-m", "explorer.cli"]
PASSWORD = "correct horse battery"

ADD_USERS = f"""
from explorer.accounts.tokens import store_token
from explorer.models import Role, Token, User
users = [User(username=role, role=role) for role in Role.values]
users[0].set_password({PASSWORD!r})
for user in users:
    user.password = users[0].password
    user.save()
    print(user.role, store_token(Token(user=user, role=user.role)))
"""


def wait_for(condition, seconds=120, longest_pause=0.25):
    """The first true result of condition(). It asks ever less often, since asking slows what is waited for."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(pause := min(pause * 1.4, longest_pause))
    return result


class Stack:
    def __init__(self, folder, *arguments, **environment):
        self.home = Path(environment.get("DSX_HOME", folder / "home"))
        self.log = folder / "serve.log"
        self.arguments = arguments
        self.env = os.environ | {
            "DJANGO_SETTINGS_MODULE": "explorer.settings",
            "DSX_HOME": str(self.home),
            "DSX_POLL_WORKERS": "2",
            **environment,
        }

    def __enter__(self):
        if "DATABASE_URL" not in self.env and not (database := self.home / "dsx.sqlite3").exists():
            copy_migrated_database(database)
        with self.log.open("w") as log:
            command = [*DSX, "serve", "--port=0", *self.arguments]
            self.process = subprocess.Popen(command, env=self.env, stdout=log, stderr=subprocess.STDOUT)
        try:
            self.link, self.url = wait_for(self._printed_link, seconds=400).group(1, 2)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        if "api" in vars(self):
            vars(self).pop("api").close()
        self.stop()

    def stop(self, signal_number=signal.SIGTERM):
        self.process.send_signal(signal_number)
        return self.process.wait(60)

    def dsx(self, *arguments):
        """Runs a command on this stack's home; the caller looks at its exit status."""
        return subprocess.run([*DSX, *map(str, arguments)], env=self.env, capture_output=True, text=True, timeout=300)

    def python(self, code):
        """What `code` prints when run with Django set up on this stack's database."""
        command = [sys.executable, "-c", f"import django; django.setup()\n{code}"]
        return subprocess.check_output(command, env=self.env, text=True, timeout=300)

    def token(self, role):
        return self._tokens[role]

    @cached_property
    def api(self):
        headers = {"Authorization": f"Bearer {self.token('admin')}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def sign_in(self, page, role="admin"):
        assert role in self._tokens
        page.goto(f"{self.url}/login/")
        page.get_by_label("Username").fill(role)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(lambda url: "/login/" not in url)

    @cached_property
    def _tokens(self):
        """Adds one user for each role, named after it."""
        return dict(line.split() for line in self.python(ADD_USERS).splitlines())

    def _printed_link(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"^ +((https?://[^/]+)/\S*)\n", self.log.read_text(), re.MULTILINE)
