"""An uploaded archive or git bundle of dumps, on its way from a page or the API to a worker."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.uploadedfile import UploadedFile

from devices.dumps.git_objects import is_bundle
from devices.dumps.importing import import_upload
from devices.jobs import PART_SIZE
from devices.models import Job
from yang.archives import is_archive


def validate_upload(file: File) -> None:
    head = file.read(2**20)  # bzip2 yields nothing before its first block is whole
    file.seek(0)
    if not (is_bundle(head) or is_archive(head)):
        raise ValidationError("This is no zip, tar or git bundle. Pack the folder first.")


def start_import(user: Any, file: UploadedFile, device: str, time_zone: str) -> Job:
    parameters = {"name": file.name, "device": device, "time_zone": time_zone}
    pieces = iter(lambda: file.read(PART_SIZE), b"")
    return import_upload.start(f"Import {file.name}", parameters, owner=user, upload=pieces)
