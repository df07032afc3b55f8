import errno
import io
import json
import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.utils import timezone

from devices import keys
from devices.models import Blob, Device
from explorer.audit import log
from explorer.cli import backup, main
from explorer.operations import backup_file
from explorer.operations.backup import back_up
from explorer.operations.backup_file import BackupError, Closing, Opening, Rows
from explorer.operations.restore import restore
from tests.devices.samples import shelf, store
from tests.explorer.operations.make_stored import FOLDER
from tests.stack import DSX

STORED = sorted(FOLDER.glob("*.dsx"))
NEWEST = STORED[-1]


def run(command, home, stdin=None, **settings):
    env = os.environ | {"DJANGO_SETTINGS_MODULE": "explorer.settings", "DSX_HOME": str(home), **settings}
    root = Path(__file__).parents[3]
    return subprocess.run(list(map(str, command)), input=stdin, env=env, cwd=root, capture_output=True, timeout=300)


def succeed(*arguments, **settings):
    done = run(*arguments, **settings)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def read_restored(stored, home, **settings):
    known = json.loads(stored.with_suffix(".json").read_text())
    command = [sys.executable, "-m", "tests.explorer.operations.read_restored", known["token"], known["head"]]
    assert b"The log is append-only." in succeed(command, home, **settings)


def frames(content):
    file = io.BytesIO(content)
    opening, closing = backup_file.check(file, "it")
    return [opening, *backup_file.rows(file, "it"), closing]


def written(frames):
    backup_file.write(file := io.BytesIO(), frames)
    return file.getvalue()


def table(frames, name):
    found = [frame for frame in frames if isinstance(frame, Rows) and frame.table == name]
    return [dict(zip(frame.columns, row, strict=True)) for frame in found for row in frame.rows]


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_the_stored_backup_of_each_release_is_restored_verified_and_read(stored, tmp_path):
    assert stored.stat().st_size < 300_000
    succeed([*DSX, "restore", stored], tmp_path)
    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600
    read_restored(stored, tmp_path)


def test_a_backup_goes_from_sqlite_to_postgresql_and_out_again_and_overwrites_nothing(postgresql, tmp_path):
    database, first, second = {"DATABASE_URL": postgresql.new_database()}, tmp_path / "first", tmp_path / "second"
    made = frames(NEWEST.read_bytes())
    made[-1].sequences["devices_snapshot"] = 700  # as if the last snapshots had been pruned
    succeed([*DSX, "restore", "-"], first, written(made), **database)
    read_restored(NEWEST, first, **database)

    refused = run([*DSX, "restore", NEWEST], second, **database)
    assert (refused.returncode, (second / "key").exists()) == (2, False)
    assert b"the database is not empty" in refused.stderr

    again = frames(succeed([*DSX, "backup", "-"], first, **database))
    assert (again[-1].sequences["devices_snapshot"], again[-1].keys) == (701, made[-1].keys)
    for name in "explorer_decision", "explorer_comment", "explorer_policyrevision", "devices_prunedsnapshot":
        assert table(again, name) == table(made, name) != []


def test_a_failed_restore_leaves_nothing_and_a_backup_with_fewer_migrations_is_brought_up_to_date(tmp_path):
    opening, *_, end = frames(NEWEST.read_bytes())
    opening.migrations = [pair for pair in opening.migrations if pair[0] == "contenttypes"]
    types = Rows("django_content_type", ["id", "app_label", "model"], [[77, "gone", "thing"]])
    failed = run([*DSX, "restore", "-"], tmp_path, written([opening, types, types, end]))
    assert b"nothing was restored, because the database refused a row of django_content_type" in failed.stderr
    with closing(sqlite3.connect(tmp_path / "dsx.sqlite3")) as database:
        assert (database.execute("SELECT name FROM sqlite_master").fetchall(), (tmp_path / "key").exists()) == ([], 0)
        database.execute("CREATE TABLE devices_device (id)")  # as any command leaves it: there, but empty
        key, opening.key = opening.key, ""
        succeed([*DSX, "restore", "-"], tmp_path, written([opening, types, end]), DSX_KEY=key)
        assert database.execute("SELECT model FROM django_content_type WHERE id = 77").fetchall() == [("thing",)]
        assert database.execute("SELECT name FROM devices_device").fetchall() == []


def test_a_file_that_is_cut_or_altered_anywhere_is_refused():
    whole = written([Opening(timezone.now(), "1", []), Rows("t", ["c"], [[1]]), Closing({}, {}, "", [], 0, "")])
    assert len(frames(whole)) == 3
    altered = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)))
    for content in (*(whole[:at] for at in range(len(whole))), *altered, whole + b"\n"):
        with pytest.raises(BackupError):
            backup_file.check(io.BytesIO(content), "it")


def without_key(content):
    opening, *rest = frames(content)
    opening.key = ""
    return written([opening, *rest])


@pytest.mark.parametrize(
    ("change", "key", "message"),
    [
        pytest.param(lambda content: content[:-5000], "", "is cut off", id="cut"),
        pytest.param(lambda content: b"SQLite format 3", "", "not a file that `dsx backup` wrote", id="other"),
        pytest.param(lambda content: content.replace(b"1", b"2", 1), "", "has format 2", id="later"),
        pytest.param(without_key, "", "there is none here. It needs {keys}", id="no-key"),
        pytest.param(bytes, "{new},{sealing}", "wrong key. The backup needs {keys}", id="naming-key"),
        pytest.param(bytes, "{naming},{new}", "wrong key. The backup needs {keys}", id="encryption-key"),
    ],
)
def test_a_bad_file_or_key_is_refused_before_anything_is_made(change, key, message, tmp_path, monkeypatch, capsys):
    opening, *_, end = frames(NEWEST.read_bytes())
    naming, sealing = opening.key.split(",")
    monkeypatch.setenv("DSX_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DSX_KEY", key.format(naming=naming, sealing=sealing, new=keys.new_key()))
    (tmp_path / "backup").write_bytes(change(NEWEST.read_bytes()))
    assert main(["restore", str(tmp_path / "backup")]) == 2
    assert message.format(keys=end.keys) in capsys.readouterr().err
    assert list(tmp_path.glob("home/*")) == []


@pytest.mark.parametrize("command", ["verify", "prune", "rebuild", "key status", "backup -"])
def test_a_mistyped_home_is_not_taken_for_a_sound_installation(command, tmp_path):
    done = run([*DSX, *command.split()], tmp_path / "mistyped")
    assert done.returncode == 2
    assert b"there is no installation" in done.stderr
    assert list((tmp_path / "mistyped").iterdir()) == []


def test_a_backup_of_a_later_release_is_refused(db):
    opening, end = Opening(timezone.now(), "9.0", [("devices", "9999_later")]), Closing({}, {}, "", [], 0, "")
    with pytest.raises(BackupError, match=r"later release, 9\.0: it has the migration devices\.9999_later"):
        restore(opening, end, [], before_commit=lambda: None)


def test_a_file_can_be_checked_without_its_key(capsys):
    assert main(["restore", "--check", str(NEWEST)]) == 0
    assert f"It needs {frames(NEWEST.read_bytes())[-1].keys}, which it holds." in capsys.readouterr().out


@pytest.fixture
def edge(transactional_db, monkeypatch):
    monkeypatch.setattr(backup, "start_django", lambda **_: None)
    store(device := Device.objects.create(name="edge", protocol="file"), shelf(9000), shelf())
    return device


def test_a_backup_is_of_one_instant_and_holds_up_no_writer(edge):
    def write():
        store(edge, shelf(9001), shelf())
        connection.close()

    class Interrupted(io.BytesIO):
        writes = 0

        def write(self, data):
            self.writes += 1
            if self.writes == 3:
                with ThreadPoolExecutor() as other:
                    other.submit(write).result()
            return super().write(data)

    head, blobs = log.head().hash, Blob.objects.count()
    end = back_up(Interrupted())
    assert (end.head, end.counts["devices_snapshot"], end.counts["devices_blob"]) == (head, 1, blobs)
    assert edge.snapshots.count() == 2


def test_the_key_and_sessions_stay_out_and_only_a_backup_is_ever_replaced(edge, tmp_path, monkeypatch, capsys):
    Session.objects.create(session_key="signed-in", expire_date=timezone.now())
    path = tmp_path / "nightly"
    assert main(["backup", str(path)]) == 0
    made = frames(path.read_bytes())
    assert (made[0].key, table(made, "django_session"), path.stat().st_mode & 0o777) == ("", [], 0o600)
    said = f"NOT in the file. Keep a copy apart: a restore needs naming key {keys.keyring().naming_id}"
    assert said in capsys.readouterr().out

    Blob.objects.filter(digest=edge.latest.view_root).update(data=b"\x01damaged")
    assert main(["backup", "--with-key", str(path)]) == 1
    made = frames(kept := path.read_bytes())
    assert (made[0].key, made[-1].unreadable, made[-1].opens_with(keys.keyring())) == (keys.text(), 1, True)

    (tmp_path / "notes").write_text("mine")
    assert main(["backup", str(tmp_path / "notes")]) == 2
    monkeypatch.setenv("DSX_KEY", f"{keys.new_key()},{keys.new_key()}")
    assert main(["backup", str(path)]) == 2
    assert "the keys do not open this database" in capsys.readouterr().err
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"nightly": kept, "notes": b"mine"}


def test_a_backup_that_is_terminated_or_runs_out_of_space_leaves_no_draft(edge, tmp_path, monkeypatch, capsys):
    def terminated(*_):
        signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    for fault, status in (terminated, 130), (full, 2):
        monkeypatch.setattr(backup_file, "write", fault)
        assert (main(["backup", str(tmp_path / "nightly")]), list(tmp_path.iterdir())) == (status, [])
    assert f"no backup was made: {tmp_path / 'nightly'}: No space left on device" in capsys.readouterr().err
