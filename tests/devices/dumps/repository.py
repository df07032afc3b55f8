"""A git repository of dumps, made by git itself."""

import os
import subprocess

from tests.devices.samples import shelf


def git(folder, *arguments, author="alice", date="2024-03-01T10:00:00Z"):
    identity = {"NAME": author, "EMAIL": "noc@example.com", "DATE": date}
    env = {f"GIT_{role}_{key}": value for role in ("AUTHOR", "COMMITTER") for key, value in identity.items()}
    env |= {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    subprocess.run(["git", "-C", folder, *arguments], env=env, check=True, capture_output=True)


def write(folder, files):
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    return folder


def oxidized(folder):
    """A file for each device, below its group. Two commits share a second, and one device is kept as CLI text."""
    padding = "".join(f"<port><name>p{number}</name></port>" for number in range(20))  # so that git stores deltas
    git(write(folder, {"README.md": "Backups"}), "init", "--initial-branch=trunk")
    for author, date, files in (
        ("alice", "2024-03-01T10:00:00Z", {"edge/git-1": shelf(1, padding), "git-2": shelf(), "cli": "hostname cli"}),
        ("bob", "2024-03-02T10:00:00Z", {"edge/git-1": shelf(2, padding)}),
        ("carol", "2024-03-02T10:00:00Z", {"edge/git-1": shelf(1, padding), "git-2": f"\n{shelf()}\n"}),
    ):
        git(write(folder, files), "add", ".")
        git(folder, "commit", "-m", "update", author=author, date=date)
    return folder
