"""Upgrade previews to download."""

from typing import Any, ClassVar

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request

from explorer.api.downloads import XLSX, DownloadView
from explorer.headers import attachment
from explorer.upgrades import reading
from explorer.upgrades.export import Export


class UpgradeExportView(DownloadView):
    form: ClassVar[str]
    media_type: ClassVar[str]

    def get(self, request: Request, id: int) -> StreamingHttpResponse:
        export = Export(request, get_object_or_404(reading.visible_previews(request.user), pk=id), self.form)
        headers = attachment(f"upgrade-preview-{id}.{self.form}")
        return StreamingHttpResponse(getattr(export, self.form)(), content_type=self.media_type, headers=headers)


def _documented(form: str, description: str, media_type: str, body: Any) -> Any:
    schema = extend_schema(
        operation_id=f"export_upgrade_preview_{form}",
        summary=f"Export an upgrade preview as {form.upper()}",
        description=f"{description} Each export is logged.",
        tags=["upgrade previews"],
        responses={(200, media_type): body},
    )
    return extend_schema_view(get=schema)


@_documented("csv", "A row for each effect, and one for a device that has none.", "text/csv", OpenApiTypes.STR)
class UpgradeCsvView(UpgradeExportView):
    form, media_type = "csv", "text/csv; charset=utf-8"


@_documented("xlsx", "The sheets Preview, Verdicts and Effects.", XLSX, OpenApiTypes.BINARY)
class UpgradeXlsxView(UpgradeExportView):
    form, media_type = "xlsx", XLSX


@_documented("json", "One object, whose `devices` each have their `effects`.", "application/json", OpenApiTypes.OBJECT)
class UpgradeJsonView(UpgradeExportView):
    form, media_type = "json", "application/json"
