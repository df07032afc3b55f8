"""Writes this release's stored backup: python -m tests.explorer.operations.make_stored

Its key and token are made for it alone, and guard nothing. Once a release is out, never write its files again.
"""

import json
import os
import tempfile
from importlib.metadata import version
from pathlib import Path

from explorer.cli import start_django

FOLDER = Path(__file__).parent / "stored"


def main():
    for name in list(os.environ):
        if name.startswith(("DSX_", "DATABASE_URL", "REDIS_URL")):
            del os.environ[name]
    with tempfile.TemporaryDirectory() as home:
        os.environ["DSX_HOME"] = home
        start_django()
        from explorer.audit.actors import Actor, acting
        from explorer.operations.backup import back_up
        from explorer.operations.retention import prune
        from tests.explorer.operations.installation import populate

        with acting(Actor()):  # or the log would name whoever ran this
            token = populate()
            prune(days=30)
        path = FOLDER / f"{version('datastore-explorer')}.dsx"
        with path.open("wb") as file:
            closing = back_up(file, with_key=True)
    path.with_suffix(".json").write_text(json.dumps({"head": closing.head, "token": token}, indent=2) + "\n")
    print(f"{path}: {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
