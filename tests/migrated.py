"""Migrating takes seconds, so tests copy an empty SQLite database that is made once for each set of migrations."""

import fcntl
import hashlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import django

ROOT = Path(__file__).parents[1]
KEPT = ROOT / ".pytest_cache" / "migrated"


def copy_migrated_database(target):
    sources = sorted([*ROOT.glob("*/migrations/*.py"), ROOT / "explorer/audit/triggers.py"])
    digest = hashlib.sha256(b"\0".join([django.__version__.encode(), *map(Path.read_bytes, sources)]))
    template = KEPT / f"{digest.hexdigest()[:16]}.sqlite3"
    KEPT.mkdir(parents=True, exist_ok=True)
    with (KEPT / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not template.exists():
            _migrate(template)
    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    shutil.copy(template, target)


def _migrate(template):
    """In the way of a first `dsx serve`, so a migration that fails there fails here."""
    with tempfile.TemporaryDirectory(dir=KEPT) as home:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("DSX_", "DATABASE_"))}
        command = [sys.executable, "-c", "from explorer.cli import start_django; start_django()"]
        subprocess.run(command, cwd=ROOT, env=environment | {"DSX_HOME": home}, check=True, timeout=600)
        made = Path(home, "dsx.sqlite3")
        with closing(sqlite3.connect(made)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        made.replace(template)
