"""A client's edit of a simulated device, judged by the engine that `dsx try-edit` uses."""

from devices.simulator.device import SimulatedDevice
from yang.edit_request import Edit
from yang.encode import to_xml
from yang.tree import DATASTORES
from yang.trial import Reason, try_edit


def edit(device: SimulatedDevice, request: bytes, may_write: bool, user: str = "") -> list[Reason]:
    """Apply all of an <edit-config> or <edit-data>, or nothing and say why. Raises ReadError."""
    if not may_write:  # before immutability is looked at (immutable-flag section 8)
        return [Reason("access-denied", "/", "This account may only read.")]
    parsed = Edit.parse(request, "the request")
    if parsed.datastore == "candidate":
        return [Reason("invalid-value", "/", "This device has no <candidate> datastore.")]
    files = {name: file for name, file in device.files.items() if name in DATASTORES}
    trial = try_edit(parsed, device.datastores.schema, files, strict=True)
    if not trial.reasons:
        device.configure(to_xml(trial.running), user)
    return trial.reasons
