"""Reports to download."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.request import Request

from explorer.api.downloads import XLSX, DownloadView
from explorer.audit import exports
from explorer.audit.report import PARAMETERS, Report
from explorer.headers import attachment

SINGLE = ("as_of", "since", "removed")


class ExportView(DownloadView):
    write: ClassVar[Callable[[Report], Iterator[bytes]]]
    media_type: ClassVar[str]
    filename: ClassVar[str]

    def get(self, request: Request) -> StreamingHttpResponse:
        report = Report(request, request.query_params, self.filename)
        stem, _, suffix = self.filename.partition(".")
        headers = {
            **attachment(f"{stem}-{report.as_of:%Y-%m-%d}.{suffix}"),
            "X-Log-Head": f"{report.entry.number} {report.entry.hash}",
        }
        charset = "; charset=utf-8" if self.media_type.startswith("text/") else ""
        return StreamingHttpResponse(type(self).write(report), content_type=self.media_type + charset, headers=headers)


def _documented(name: str, summary: str, description: str, media_type: str, body: Any) -> Any:
    parameters = [
        OpenApiParameter(key, str, description=meaning, many=key not in SINGLE) for key, meaning in PARAMETERS.items()
    ]
    schema = extend_schema(
        operation_id=name,
        summary=summary,
        description=f"{description} Each export is logged, and cites its own entry as the head of the log. "
        "The header `X-Log-Head` has that entry's number and hash.",
        tags=["reports"],
        parameters=parameters,
        responses={(200, media_type): body},
    )
    return extend_schema_view(get=schema)


@_documented("export_findings_csv", "Export findings as CSV", "A row for each finding.", "text/csv", OpenApiTypes.STR)
class FindingsCsvView(ExportView):
    write, media_type, filename = exports.findings_csv, "text/csv", "findings.csv"


@_documented(
    "export_coverage_csv",
    "Export coverage as CSV",
    "A row for each selected device, with findings or without.",
    "text/csv",
    OpenApiTypes.STR,
)
class CoverageCsvView(ExportView):
    write, media_type, filename = exports.coverage_csv, "text/csv", "coverage.csv"


@_documented(
    "export_report_xlsx",
    "Export a report as XLSX",
    "The sheets Report, Findings, Coverage and Snapshots.",
    XLSX,
    OpenApiTypes.BINARY,
)
class XlsxView(ExportView):
    write, media_type, filename = exports.xlsx, XLSX, "report.xlsx"


@_documented(
    "export_report_json",
    "Export a report as JSON",
    "One object with `as_of`, `made_at`, `made_by`, `selection`, `limited`, `log_entry`, `log_hash`, `caveats`, "
    "`summary`, `trend`, `coverage`, `findings`, `snapshots` and `module_sets`.",
    "application/json",
    OpenApiTypes.OBJECT,
)
class JsonView(ExportView):
    write, media_type, filename = exports.json, "application/json", "report.json"
