from devices.blobs import Blob
from devices.models.baseline import Baseline
from devices.models.change_notice import ChangeNotice
from devices.models.credential_profile import CredentialProfile
from devices.models.device import HTTPS_SETTINGS, Device
from devices.models.group import DeviceGroup
from devices.models.ignore_rule import IgnoreRule
from devices.models.job import Job, JobPart
from devices.models.jump_host import JumpHost
from devices.models.labels import Site, Tag
from devices.models.module_set import StoredModuleSet
from devices.models.netbox import NetBoxLink, NetBoxSource
from devices.models.outage import Freshness, Outage
from devices.models.pruned_snapshot import PrunedSnapshot
from devices.models.search import SearchPage, SearchSignature
from devices.models.snapshot import Snapshot
from devices.models.text import storable
from devices.models.upgrade import UpgradePreview, UpgradeResult
from devices.models.uploaded_modules import UploadedModules

__all__ = [
    "HTTPS_SETTINGS",
    "Baseline",
    "Blob",
    "ChangeNotice",
    "CredentialProfile",
    "Device",
    "DeviceGroup",
    "Freshness",
    "IgnoreRule",
    "Job",
    "JobPart",
    "JumpHost",
    "NetBoxLink",
    "NetBoxSource",
    "Outage",
    "PrunedSnapshot",
    "SearchPage",
    "SearchSignature",
    "Site",
    "Snapshot",
    "StoredModuleSet",
    "Tag",
    "UpgradePreview",
    "UpgradeResult",
    "UploadedModules",
    "storable",
]
