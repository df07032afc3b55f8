"""Where dumps come from: a folder, a git repository, an archive of either, or a git bundle."""

import io
import os
import posixpath
import tarfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, tzinfo
from functools import partial
from pathlib import Path

from dulwich.errors import NotGitRepository
from dulwich.repo import Repo, UnsupportedExtension, UnsupportedVersion

from devices.dumps import git_history
from devices.dumps.git_objects import Objects, is_bundle
from devices.dumps.plan import File, Plan, plan_commits, plan_files
from yang import archives
from yang.errors import ReadError


@contextmanager
def from_path(path: Path, zone: tzinfo, known: Collection[str]) -> Iterator[Plan]:
    """The plan's files can be read until the block ends."""
    if not path.is_dir():
        with from_upload(archives.read_file(path), str(path), zone, known) as plan:
            yield plan
        return
    with _repository(path) as repository:
        refs = repository.get_refs() if repository else {}
        if repository and (head := next((sha for name, sha in refs.items() if name == b"HEAD"), None)):
            yield plan_commits(git_history.commits(repository.object_store.get_raw, head, str(path)), zone, known)
        else:
            yield _named_after(path.resolve().name, plan_files(_folder(path), zone, known))


@contextmanager
def from_upload(content: bytes, name: str, zone: tzinfo, known: Collection[str]) -> Iterator[Plan]:
    with closing(Objects(name)) as objects:
        files: dict[str, bytes] = {}
        if is_bundle(content):
            with git_history.explained(name):
                head = objects.add_bundle(content)
        elif archives.is_archive(content):
            content = archives.decompress(content, name)
            files = dict(archives.members(content, name))
            with git_history.explained(name):
                head = objects.add_repository(inside) if (inside := _git_folder(files, name)) else None
        else:
            raise ReadError(name, "this is no zip, tar or git bundle")
        if head:
            yield plan_commits(git_history.commits(objects.get_raw, head, name), zone, known)
        else:
            times, now = _times(content, zone) if files else {}, datetime.now(UTC)
            listed = (File(path, path, partial(files.__getitem__, path), times.get(path, now)) for path in files)
            yield plan_files(listed, zone, known)


@contextmanager
def _repository(path: Path) -> Iterator[Repo | None]:
    try:
        repository = Repo(path)
    except NotGitRepository:
        yield None
    except (UnsupportedExtension, UnsupportedVersion, ValueError) as error:
        raise ReadError(str(path), f"the repository cannot be read ({error}); import a git bundle of it") from None
    else:
        with repository:
            yield repository


def _folder(root: Path) -> Iterator[File]:
    def refuse(error: OSError) -> None:
        raise ReadError(str(error.filename), error.strerror or "it cannot be read")

    for folder, inner, names in os.walk(root, onerror=refuse):
        inner[:] = [name for name in inner if not name.startswith(".")]
        for file in (Path(folder, name) for name in names):
            if file.is_file() and not file.is_symlink():  # a link such as `latest` would double a dump
                path = os.fsencode(file.relative_to(root).as_posix()).decode(errors="replace")
                modified = datetime.fromtimestamp(int(file.stat().st_mtime), UTC)
                yield File(path, path, partial(archives.read_file, file), modified)


def _named_after(folder: str, plan: Plan) -> Plan:
    """A folder of dated files is named after their device."""
    if not any(dump.device for dump in plan.dumps):
        for dump in plan.dumps:
            dump.device = folder
        plan.problems = [(device or folder, cause) for device, cause in plan.problems]
    return plan


def _git_folder(files: dict[str, bytes], name: str) -> dict[str, bytes]:
    """The files of the archive's .git folder or bare repository, if it has one."""
    stocked = {path.rpartition("objects/")[0] for path in files if "objects/" in path}
    roots = sorted(root for root in stocked if f"{root}HEAD" in files and ".git/modules/" not in root)
    if len(roots) > 1:
        raise ReadError(name, f"it holds {len(roots)} git repositories; upload one at a time")
    return {path.removeprefix(root): data for root in roots for path, data in files.items() if path.startswith(root)}


def _times(content: bytes, zone: tzinfo) -> dict[str, datetime]:
    """When each file of an archive, which has been read already, was last written. A zip knows no time zone."""
    times = {}
    if content.startswith(b"PK"):
        with suppress(zipfile.BadZipFile):
            for info in zipfile.ZipFile(io.BytesIO(content)).infolist():
                with suppress(ValueError):
                    times[info.filename] = datetime(*info.date_time, tzinfo=zone)
    if not times:
        with suppress(tarfile.TarError):
            for member in tarfile.TarFile(fileobj=io.BytesIO(content), errors="replace"):
                with suppress(ValueError, OverflowError, OSError):
                    times[member.name] = datetime.fromtimestamp(int(member.mtime), UTC)
    return {posixpath.normpath(path.replace("\\", "/")): time for path, time in times.items()}
