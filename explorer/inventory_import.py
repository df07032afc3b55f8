"""Importing a list of devices for a user: the preview at once, the import itself as a job."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import msgspec

from devices import jobs
from devices.inventory import files
from devices.inventory.files import Listing
from devices.inventory.importing import Importer
from devices.models import Job
from explorer.accounts.limits import check_device, visible_profiles
from explorer.accounts.roles import can, visible_devices


@dataclass
class Import:
    """A file as it was read, and the choices made with it. It may hold passwords, so it is only ever stored sealed."""

    filename: str
    listing: Listing
    protocol: str
    profile_id: int | None

    @classmethod
    def read(cls, chosen: Mapping[str, Any]) -> Self:
        """From the fields that the form and the API both have. Raises YangError."""
        file, profile = chosen["file"], chosen.get("credential_profile")
        data = file.read(files.MAX_BYTES + 1)
        listing = files.read(file.name, data, chosen["format"], chosen["columns"], chosen["encoding"])
        return cls(file.name, listing, chosen["protocol"], profile and profile.pk)

    def preview(self, user: Any) -> dict[str, Any]:
        return self.importer(user, save=False).run(self.listing)

    def start(self, user: Any) -> Job:
        return run.start(f"Import devices from {self.filename}", self, owner=user)

    def importer(self, user: Any, save: bool) -> Importer:
        profiles = visible_profiles(user)
        profile = profiles.filter(pk=self.profile_id or 0).first()
        return Importer(visible_devices(user), self.protocol, profile, save, profiles, partial(check_device, user))


@jobs.kind("inventory-import", queue="poll")
def run(job: Job) -> dict[str, Any]:
    if not (job.owner and can(job.owner, "manage")):
        raise jobs.JobError("Whoever started this import may no longer add devices.")
    work = msgspec.convert(job.parameters, Import)
    total = len(work.listing.entries)
    return work.importer(job.owner, save=True).run(work.listing, lambda done: job.report("Importing", done, total))
