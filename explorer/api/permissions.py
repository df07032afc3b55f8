from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request
from rest_framework.views import APIView

from explorer.accounts.roles import can


class ReadOrConfigure(IsAuthenticated):
    """For what bears on the whole fleet."""

    message = "This needs the operator or admin role, and no limit to sites or tags."

    def has_permission(self, request: Request, view: APIView) -> bool:
        reading = request.method in SAFE_METHODS
        return super().has_permission(request, view) and (reading or can(request.user, "configure"))


class ReadOrManage(IsAuthenticated):
    """Everyone who is signed in reads; operators and admins also write."""

    message = "This needs the operator or admin role."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return super().has_permission(request, view) and (request.method in SAFE_METHODS or can(request.user, "manage"))
