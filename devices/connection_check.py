"""“Test connection”: a poll that stores no snapshot, and tells each of its steps and what the device supports."""

import re
from dataclasses import asdict
from typing import Any

from devices import backoff, jobs, polling, queues, withholding
from devices.capture import Capture
from devices.models import Device, Job
from devices.notifications import SUBSCRIBED, offers_on_change
from devices.trail import Trail
from yang.tree import DATASTORES

_ORIGIN = re.compile(rb':origin\s*=|"ietf-origin:origin"')  # some servers accept with-origin and ignore it


def start(device: Device, owner: Any) -> Job:
    return check.start(
        f"Test the connection to {device.name}", owner=owner, device=device, queue=queues.of_device(device.pk)
    )


@jobs.kind("connection-test", queue="poll")
def check(job: Job) -> dict[str, Any]:
    device, trail = job.device, Trail()
    if device is None or device.archived_at or device.protocol == Device.Protocol.FILE:
        raise jobs.JobError("The device is no longer polled, so there is no connection to test.")

    def progress(step: str) -> None:
        name = step.partition(" (")[0]  # a count follows while modules are fetched
        if trail.steps[-1].name != name and name != "Connecting":  # the transports tell that in more detail
            trail.begin(name)
        job.report(step, result=_result(trail))

    def pin(host_key: str) -> None:
        backoff.at_address(device).filter(host_key="").update(host_key=host_key)

    trail.begin("Checking the settings")
    try:
        capture = polling.read(device, progress, pin, trail, unchanged=lambda capture: True)
    except Exception as error:
        backoff.note_failure(device, error)
        trail.end(failure := withholding.failure(device, error))
        job.report("", result=_result(trail))
        raise jobs.JobError(failure) from None
    trail.end()
    backoff.note_success(device)
    if device.enabled and device.last_error:  # else the page would go on showing a fault that is gone
        polling.request_poll(device)
    _describe_reads(trail, capture)
    return _result(trail) | {"supports": _supports(capture), "warnings": withholding.warnings(device, capture.warnings)}


def _result(trail: Trail) -> dict[str, Any]:
    return {"steps": [asdict(step) for step in trail.steps], "supports": [], "warnings": []}


def _describe_reads(trail: Trail, capture: Capture) -> None:
    reads = {f"Reading <{name}>": name for name in capture.replies}
    for step in trail.steps:
        if name := reads.get(step.name):
            step.detail = f"{len(capture.replies[name]):,} bytes by {capture.sources[name]}"
        elif step.name.startswith("Reading <"):
            step.detail = "The device does not have it"
        elif step.name == "Fetching modules":
            step.detail = f"{len(capture.module_set.sources):,} modules and submodules at hand"


def _supports(capture: Capture) -> list[dict[str, Any]]:
    """Datastores and parameters count only if they were read, whatever the device advertises."""
    used = " ".join(capture.sources.values())
    features = {name: features for name, _, features in capture.module_set.implemented}
    on_change = offers_on_change(features)
    stream = SUBSCRIBED in features or any(":capability:notification:1.0" in uri for uri in capture.capabilities)
    facts = (
        ("YANG modules", bool(features), "Lists and keys are inferred"),
        ("<system>", "system" in capture.replies, "A substitute is used, where there is one"),
        ("<intended>", "intended" in capture.replies, "It is computed, and cannot be compared with the device's"),
        ("<operational>", "operational" in capture.replies, "What is applied is unknown"),
        *((name, True, "") for name in capture.replies if name not in DATASTORES),  # what can stand in for <system>
        ("Origin", bool(_ORIGIN.search(capture.replies.get("operational", b""))), "Origins are computed"),
        ("Immutable flag", capture.advertises_immutability, "Immutability is unknown"),
        ("Apply status", "with-applied-" in used, "It is derived from <operational>, where that is read"),
        ("Explicit defaults", capture.with_defaults == "explicit", "A default may pass for configuration"),
        ("Event stream", stream, "None is advertised, so changes may have no author"),
        ("On-change updates", on_change, "A change of <system> waits for the schedule"),
    )
    return [{"name": name, "supported": has, "detail": "" if has else without} for name, has, without in facts]
