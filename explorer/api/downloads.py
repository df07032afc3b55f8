from typing import Any

from rest_framework.request import Request
from rest_framework.views import APIView

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class DownloadView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The address decides the format, and a client may accept only that. Errors are JSON all the same."""
        return super().perform_content_negotiation(request, force=True)
