import os
import random
import shutil
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from devices.dumps.importing import import_dumps, known_names
from devices.dumps.sources import from_path, from_upload
from devices.models import Blob, Device, IgnoreRule, Snapshot
from tests.devices.dumps.repository import git, oxidized, write
from tests.devices.samples import MODULE, MTU, shelf, store
from yang import limits
from yang.errors import YangError

pytestmark = pytest.mark.django_db


def imported(path, only="", zone=UTC):
    with from_path(path, zone, known_names()) as plan:
        return import_dumps(plan, lambda *_: None, only)


def history(name):
    snapshots = Snapshot.objects.filter(device__name=name).reverse()
    return [(f"{one.taken_at:%m-%d %H:%M}", *sorted(one.replies), one.changed_by) for one in snapshots]


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    """One history, in each form that can be imported."""
    root = tmp_path_factory.mktemp("git")
    work = oxidized(root / "work")
    git(work, "bundle", "create", root / "all.bundle", "--all")
    git(work, "bundle", "create", root / "part.bundle", "HEAD~1..trunk")
    git(root, "clone", "--bare", "--no-local", "work", "bare.git")
    shutil.make_archive(root / "loose", "zip", root, "work")
    shutil.make_archive(root / "packed", "gztar", root, "bare.git")
    return root


@pytest.mark.parametrize("form", ["work", "bare.git", "all.bundle", "loose.zip", "packed.tar.gz"])
def test_a_git_history_becomes_dated_snapshots_once(forms, form):
    outcome = imported(forms / form)
    assert (outcome.stored, outcome.unchanged, outcome.created) == (4, 1, ["git-1", "git-2"])
    assert history("git-1") == [
        ("03-01 10:00", "running", "alice"),
        ("03-02 10:00", "running", "bob"),
        ("03-02 10:00", "running", "carol"),
    ]
    [problem] = outcome.problems
    assert problem.startswith("cli in commit ") and not Device.objects.filter(name="cli").exists()
    assert imported(forms / form).stored == 0


def test_the_configuration_and_alternates_of_an_uploaded_repository_mean_nothing(forms, tmp_path):
    copy = shutil.copytree(forms / "bare.git", tmp_path / "copy")
    write(copy, {"config": "[not a configuration", "objects/info/alternates": f"{forms}/work/.git/objects"})
    assert imported(Path(shutil.make_archive(tmp_path / "whole", "zip", copy))).stored == 4
    shutil.rmtree(copy / "objects/pack")
    with pytest.raises(YangError, match="damaged or cut short"):
        imported(Path(shutil.make_archive(tmp_path / "borrowing", "zip", copy)))


def test_a_shallow_clone_gives_the_commits_that_it_has(forms, tmp_path):
    git(tmp_path, "clone", "--depth=2", "--no-local", forms / "work", "shallow")
    imported(tmp_path / "shallow")
    assert [author for *_, author in history("git-1")] == ["bob", "carol"]


def test_a_commit_to_one_datastore_keeps_the_devices_others(tmp_path):
    git(tmp_path, "init")
    for files in ({"r1/system.xml": shelf(1), "r1/running.xml": shelf()}, {"r1/system.xml": shelf(2)}):
        git(write(tmp_path, files), "add", ".")
        git(tmp_path, "commit", "-m", "update")
    imported(tmp_path)
    assert history("r1") == [("03-01 10:00", "running", "system", "alice")] * 2


def test_a_partial_bundle_is_refused_with_the_remedy(forms):
    with pytest.raises(YangError, match="git bundle create --all"):
        imported(forms / "part.bundle")


def test_a_version_past_the_size_limit_is_refused_before_it_is_unpacked(forms, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 400)
    bundle = (forms / "all.bundle").read_bytes()
    with pytest.raises(YangError, match="DSX_MAX_BYTES"), from_upload(bundle, "all.bundle", UTC, ()):
        pass


def test_a_damaged_bundle_raises_only_our_own_error(forms):
    bundle, chance = (forms / "all.bundle").read_bytes(), random.Random(4)
    start = bundle.index(b"PACK")
    for at in chance.sample(range(start, len(bundle)), 100):
        for damaged in (bundle[:at], bundle[:at] + bytes([bundle[at] ^ 0x55]) + bundle[at + 1 :]):
            with pytest.raises(YangError), from_upload(damaged, "all.bundle", UTC, ()):
                pass


def test_a_folder_is_dated_by_its_paths_and_a_bad_dump_is_skipped_whole(tmp_path):
    files = {
        "models/shelf.yang": MODULE,
        "r1/system-20240301-100000.xml": shelf(1),
        "r1/running-20240301-100004.xml": shelf(9),
        "r1/2024-03-02/system.xml": shelf(2)[:-4],
        "r1/2024-03-02/running.xml": shelf(8),
        "r1/2024-03-03.xml": shelf(7),
        "r1/2024-03-03.json": "{}",
        "r1/2099-01-01.xml": shelf(6),
        "r1/startup.xml": shelf(),
        "no name!.xml": shelf(),
    }
    outcome = imported(write(tmp_path, files), zone=ZoneInfo("Europe/Amsterdam"))
    assert history("r1") == [("03-01 09:00", "running", "system", ""), ("03-02 23:00", "running", "")]
    causes = ("<startup>", "same device, datastore and time", "cannot be a device's name", "02/system.xml", "future")
    assert [cause in problem for cause, problem in zip(causes, outcome.problems, strict=True)] == [True] * 5
    assert Snapshot.objects.last().view().find(MTU).modelled


@pytest.mark.parametrize("packing", ["", "zip", "gztar"])
def test_undated_files_are_one_snapshot_as_of_the_last_written(tmp_path, packing):
    folder = write(tmp_path / "dumps", {"r1/system.xml": shelf(1), "r1/running.xml": shelf(2)})
    for name, day in (("system", 1), ("running", 9)):
        os.utime(folder / f"r1/{name}.xml", (datetime(2024, 3, day, tzinfo=UTC).timestamp(),) * 2)
    source = Path(shutil.make_archive(folder, packing, folder)) if packing else folder
    imported(source)
    assert history("r1") == [("03-09 00:00", "running", "system", "")]


def test_older_dumps_use_the_devices_modules_and_revise_what_follows(tmp_path):
    device = Device.objects.create(name="r1", protocol="file")
    present = store(device, shelf(), system=shelf(2))
    imported(write(tmp_path, {"2024-03-01/system.xml": shelf(1), "2024-03-01/running.xml": shelf()}), only="r1")
    device.refresh_from_db()
    assert device.latest == present and device.snapshots.last().module_set == present.module_set
    assert [finding.path for finding in device.latest.findings(kinds=["system-changed"])] == [MTU]


def test_one_device_can_be_chosen_but_not_one_that_is_absent(forms):
    assert imported(forms / "work", only="git-2").devices == {"git-2": 1}
    with pytest.raises(YangError, match="no dump is named after git-3"):
        imported(forms / "work", only="git-3")


@pytest.mark.parametrize("again", [shelf(), shelf("+1500")], ids=["same bytes", "same meaning"])
def test_a_dump_like_the_one_before_it_says_until_when_that_held(tmp_path, again):
    imported(write(tmp_path, {"shelf.yang": MODULE, "r1/2024-03-01.xml": shelf(), "r1/2024-03-09.xml": again}))
    assert Snapshot.objects.get().read_until == datetime(2024, 3, 9, tzinfo=UTC)


def test_a_device_whose_history_cannot_be_revised_does_not_end_the_import(tmp_path):
    broken = store(Device.objects.create(name="r1", protocol="file"), shelf(9000), system=shelf())
    Blob.objects.filter(digest=broken.findings_root).update(data=b"rot")
    IgnoreRule.objects.create(pattern="//uptime")
    outcome = imported(write(tmp_path, {f"{name}/2024-03-01.xml": shelf() for name in ("r1", "r2")}))
    assert (outcome.devices, outcome.skipped) == ({"r1": 1, "r2": 1}, 0)
    assert outcome.problems[0].startswith("The history of r1 could not be revised.")
