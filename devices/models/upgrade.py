"""An upgrade that was tried on stored snapshots, and what it would bring to each device."""

from __future__ import annotations

import msgspec
import zstandard
from django.db import models
from django.utils import timezone

from devices.keys import keyring
from devices.models.device import Device
from devices.models.job import Job
from devices.models.snapshot import Snapshot
from yang.upgrade.effects import READY, VERDICTS, Effect, Outcome, in_words

WAITING = "waiting"
VERDICT_NAMES = {**VERDICTS, WAITING: "Waiting"}


class UpgradePreview(models.Model):
    """It outlives its job. The new <system> comes from a donor's snapshot, or else from a file."""

    donor = models.ForeignKey(Device, models.CASCADE, null=True, blank=True, related_name="+")
    snapshot = models.ForeignKey(Snapshot, models.SET_NULL, null=True, blank=True, related_name="+")
    since = models.ForeignKey(Snapshot, models.SET_NULL, null=True, blank=True, related_name="+")
    file = models.CharField(max_length=64, blank=True)  # blob
    modules = models.JSONField(default=list, blank=True)  # blobs
    all_modules = models.BooleanField(default=False)
    origin = models.CharField(max_length=500, help_text="Where the new system comes from, in words.")
    group = models.CharField(max_length=100, blank=True, help_text="The group that was tried, if one was.")
    include = models.JSONField(default=list, blank=True)
    exclude = models.JSONField(default=list, blank=True)
    hardware = models.JSONField(default=list, blank=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    created_by = models.CharField(max_length=200, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Upgrade preview {self.pk}"

    @property
    def running(self) -> bool:
        return self.job is not None and not self.job.finished


class UpgradeResult(models.Model):
    """Effects and limits name device data, so they are encrypted, and kept apart so that a list reads no effects."""

    preview = models.ForeignKey(UpgradePreview, models.CASCADE, related_name="results")
    device = models.ForeignKey(Device, models.CASCADE, related_name="+")
    snapshot = models.ForeignKey(Snapshot, models.SET_NULL, null=True, blank=True, related_name="+")
    verdict = models.CharField(max_length=10, default=WAITING)
    counts = models.JSONField(default=dict, blank=True)  # by kind of effect
    error = models.TextField(blank=True, help_text="Why the device could not be tried.")
    attempts = models.PositiveSmallIntegerField(default=0)
    sealed_limits = models.BinaryField(default=b"")
    sealed_effects = models.BinaryField(default=b"")

    class Meta:
        ordering = ("id",)  # they are made in the order of their devices' names
        constraints = (models.UniqueConstraint(fields=["preview", "device"], name="one_upgrade_result"),)

    def __str__(self) -> str:
        return f"{self.device} in upgrade preview {self.preview_id}"

    @staticmethod
    def fields_of(outcome: Outcome) -> dict[str, object]:
        limits, effects = (
            keyring().seal(zstandard.compress(msgspec.json.encode(part))) for part in (outcome.limits, outcome.effects)
        )
        return {
            "verdict": outcome.verdict,
            "counts": outcome.counts,
            "sealed_limits": limits,
            "sealed_effects": effects,
        }

    @property
    def limits(self) -> list[str]:
        return msgspec.json.decode(_opened(self.sealed_limits), type=list[str])

    @property
    def effects(self) -> list[Effect]:
        return msgspec.json.decode(_opened(self.sealed_effects), type=list[Effect])

    @property
    def verdict_name(self) -> str:
        return VERDICT_NAMES[self.verdict]

    @property
    def summary(self) -> str:
        if self.verdict == WAITING:
            return "It has not been tried yet."
        nothing = "Nothing would break or change." if self.verdict == READY else "Nothing was found in what is known."
        return self.error or in_words(self.counts) or nothing


def _opened(sealed: bytes | memoryview) -> bytes:
    return zstandard.decompress(keyring().open(bytes(sealed))) if sealed else b"[]"
