from devices.blobs import Blob
from devices.models.device import HTTPS_SETTINGS, ChangeNotice, Device, storable
from devices.models.job import Job, JobPart
from devices.models.module_set import StoredModuleSet
from devices.models.snapshot import Snapshot

__all__ = [
    "HTTPS_SETTINGS",
    "Blob",
    "ChangeNotice",
    "Device",
    "Job",
    "JobPart",
    "Snapshot",
    "StoredModuleSet",
    "storable",
]
