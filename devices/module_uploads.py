"""What supplying modules does to a device. Its snapshots so far keep the modules of their time."""

from devices import blobs
from devices.computing import queue_compute
from devices.models import Device, Snapshot, UploadedModules
from devices.polling import request_poll
from devices.snapshots import capture_files, record
from yang.errors import ModelError
from yang.moduleset import Source


def supply(device: Device, sources: list[Source]) -> Snapshot | None:
    """A polled device falls back on the modules from now on. Any other gets its last files read again with them."""
    if not sources:
        raise ModelError("Choose .yang files, a folder of them or an archive.")
    if device.protocol != Device.Protocol.FILE:
        UploadedModules.replace(device, sources)
        request_poll(device)
        return None
    last = device.snapshots.first()
    if last is None:
        raise ModelError("The device has no snapshot yet. Upload the modules together with its datastores.")
    files = {name: (last.sources.get(name, name), blobs.get(digest)) for name, digest in last.replies.items()}
    if snapshot := record(device, capture_files(files, sources, device)):
        queue_compute(snapshot)
    return snapshot


def withdraw(device: Device) -> None:
    if UploadedModules.objects.filter(device=device).delete()[0]:
        request_poll(device)
