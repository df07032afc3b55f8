import gzip
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from tests.yang.files.forms import tarred, zipped
from yang import archives, limits
from yang.document import Document
from yang.errors import ReadError

PACKERS = {"zip": zipped, "tar": tarred, "tgz": lambda files: gzip.compress(tarred(files), 1)}


@pytest.fixture
def one_megabyte(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)


def dsx(path, *arguments, **settings):
    command = [sys.executable, "-m", "explorer.cli", "view", "--running", path, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | settings)


@pytest.mark.parametrize(
    "pack", [lambda data: gzip.compress(data, 1), lambda data: zipped({"a": data})], ids=["gzip", "zip"]
)
def test_a_bomb_is_refused_without_being_held(one_megabyte, pack):
    bomb = pack(bytes(20 * 2**20))
    tracemalloc.start()
    try:
        with pytest.raises(ReadError, match=r"bomb: unpacked, it is larger than the limit of 1 MB \(DSX_MAX_BYTES\)"):
            Document.parse(bomb, "bomb")
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()


def test_the_limit_is_on_all_the_files_of_an_archive_together(one_megabyte):
    data = zipped({"a.yang": bytes(600_000), "b.pdf": bytes(600_000)})
    assert [name for name, _ in archives.members(data, "a.zip", lambda path: path.endswith(".yang"))] == ["a.yang"]
    with pytest.raises(ReadError, match="larger than"):
        next(archives.members(data, "a.zip"))


def test_a_large_or_endless_file_is_refused(one_megabyte, tmp_path):
    (tmp_path / "large").write_bytes(bytes(2**20 + 1))
    for path in tmp_path / "large", Path("/dev/zero"):
        with pytest.raises(ReadError, match="larger than"):
            archives.read_file(path)


@pytest.mark.parametrize("kind", PACKERS)
@pytest.mark.parametrize("name", ["../a", "b/../../a", "/etc/a", "..\\a", "C:\\a"])
def test_a_name_never_leaves_the_archives_folder(kind, name):
    with pytest.raises(ReadError, match="leads out of the archive's folder"):
        next(archives.members(PACKERS[kind]({"fine": b"a", name: b"a"}), "packed"))


def test_links_are_passed_over_and_names_made_plain():
    assert list(archives.members(tarred({"link": "/etc/hosts", "./a//b": b"c"}), "a.tar")) == [("a/b", b"c")]


def test_a_tar_that_is_cut_between_files_is_refused():
    with pytest.raises(ReadError, match="cut short"):
        next(archives.members(tarred({"a": b"a", "b": b"b"})[:1024], "a.tar"))


@pytest.mark.parametrize(("levels", "settings"), [(256, {}), (1000, {"DSX_MAX_DEPTH": "1000"})])
def test_data_as_deep_as_the_limit_is_shown_and_no_deeper(tmp_path, levels, settings):
    path = tmp_path / "deep"
    path.write_text('{"a":' * levels + "1" + "}" * levels)
    assert len(dsx(path, "--format", "rows", **settings).stdout.splitlines()) == levels
    path.write_text("<a>" * (levels + 1) + "</a>" * (levels + 1))
    assert f"more than {levels} levels deep (DSX_MAX_DEPTH)" in dsx(path, **settings).stderr


def test_a_wrong_limit_names_itself():
    done = dsx("any", DSX_MAX_BYTES="plenty")
    assert done.returncode == 2 and done.stderr.startswith("dsx: DSX_MAX_BYTES must be a size")


def test_an_ascii_locale_still_prints_any_text(tmp_path):
    (tmp_path / "a").write_bytes("<a>Zürich</a>".encode())
    assert "Zürich" in dsx(tmp_path / "a", PYTHONIOENCODING="ascii").stdout
