"""An upgrade preview as CSV, XLSX or JSON."""

from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import Struct, structs

from devices.models import UpgradePreview, UpgradeResult
from explorer.audit import log, spreadsheets
from explorer.upgrades.reading import HARDWARE_CAVEAT, visible_results


class VerdictRecord(Struct):
    device: str
    snapshot: int | None
    verdict: str
    summary: str
    limits: list[str]


class EffectRecord(VerdictRecord):
    severity: str | None = None
    kind: str | None = None
    path: str | None = None
    message: str | None = None
    system_before: str | None = None
    system_after: str | None = None
    running: str | None = None
    intended_before: str | None = None
    intended_after: str | None = None


class Export:
    """Making one logs it."""

    def __init__(self, request: Any, preview: UpgradePreview, form: str) -> None:
        self.results = visible_results(request.user).filter(preview=preview).defer(None)
        log.record(request, "upgrade-preview.exported", preview.donor, preview=preview.pk, format=form)
        self.about: dict[str, object] = {
            "preview": preview.pk,
            "created_at": preview.created_at,
            "origin": preview.origin,
            "donor_snapshot": preview.snapshot_id,
            "donor_since": preview.since_id,
            **{name: getattr(preview, name) for name in ("include", "exclude", "hardware")},
            "caveat": HARDWARE_CAVEAT,
        }

    def csv(self) -> Iterator[bytes]:
        return spreadsheets.table_csv(EffectRecord, self._effects(every_device=True), self.about)

    def xlsx(self) -> Iterator[bytes]:
        def fill(book: Any) -> None:
            spreadsheets.facts_sheet(book, "Preview", list(self.about.items()))
            spreadsheets.sheets(book, "Verdicts", VerdictRecord, map(_verdict, self.results.defer("sealed_effects")))
            spreadsheets.sheets(book, "Effects", EffectRecord, self._effects(every_device=False))

        return spreadsheets.workbook(fill)

    def json(self) -> Iterator[bytes]:
        yield msgspec.json.encode(self.about).removesuffix(b"}") + b',"devices":['
        for number, result in enumerate(self.results.iterator(20)):
            record = structs.asdict(_verdict(result)) | {"effects": _described(result)}
            yield (b",\n" if number else b"\n") + msgspec.json.encode(record)
        yield b"]}\n"

    def _effects(self, every_device: bool) -> Iterator[EffectRecord]:
        for result in self.results.iterator(20):
            verdict = structs.asdict(_verdict(result))
            for effect in _described(result) or ([{}] if every_device else []):
                yield EffectRecord(**verdict, **effect)


def _verdict(result: UpgradeResult) -> VerdictRecord:
    return VerdictRecord(result.device.name, result.snapshot_id, result.verdict, result.summary, result.limits)


def _described(result: UpgradeResult) -> list[dict[str, Any]]:
    return [{"severity": effect.severity, **structs.asdict(effect)} for effect in result.effects]
