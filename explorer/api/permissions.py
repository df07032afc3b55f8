"""What a route asks of the caller's role. Which devices they reach is up to `visible_devices`."""

from typing import Any

from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request
from rest_framework.views import APIView

from explorer.accounts.roles import Permission, can, sees_everything


class _Needs(IsAuthenticated):
    permission: Permission
    anyone_reads = False  # anyone who is signed in

    def has_permission(self, request: Request, view: APIView) -> bool:
        if self.anyone_reads and request.method in SAFE_METHODS:
            return super().has_permission(request, view)
        return can(request.user, self.permission)


class Review(_Needs):
    permission = "review"
    message = "This needs the auditor, operator or admin role."


class Administer(_Needs):
    permission = "admin"
    message = "This needs the admin role."


class ReadOrReview(Review):
    anyone_reads = True


class ReadOrManage(_Needs):
    permission = "manage"
    anyone_reads = True
    message = "This needs the operator or admin role."


class ReadOrConfigure(_Needs):
    """For what bears on the whole fleet."""

    permission = "configure"
    anyone_reads = True
    message = "This needs the operator or admin role, and no limit to sites or tags."


class ReadOrAdminister(Administer):
    anyone_reads = True


class ConfigureOrAdminister(IsAuthenticated):
    """For what holds shared secrets: operators see and use it, and only admins change it."""

    message = "Reading this needs the operator role with no limit, and changing it the admin role."

    def has_permission(self, request: Request, view: Any) -> bool:
        using = request.method in SAFE_METHODS or view.action == "sync"
        return can(request.user, "configure" if using else "admin")


class SeesEverything(IsAuthenticated):
    message = "The whole policy is only for users who are not limited to sites or tags."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return sees_everything(request.user)
