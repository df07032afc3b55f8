"""Importing a list of devices: choose a file, see what it would do, confirm."""

import base64
import time
import zlib

import msgspec
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from devices.keys import KeyringError, keyring
from explorer.accounts.limits import visible_profiles
from explorer.inventory_import import Import
from explorer.pages.access import require_manager
from explorer.pages.settings.forms import ImportForm
from yang.errors import YangError

PREVIEW_LIFE = 3600  # seconds


def preview(request: HttpRequest) -> HttpResponse:
    require_manager(request)
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    form.fields["credential_profile"].queryset = visible_profiles(request.user)  # type: ignore[attr-defined]
    if form.is_valid():
        try:
            work = Import.read(form.cleaned_data)
            sealed = _seal(request, work)
        except YangError as error:
            form.add_error("file", f"{error}.")
        else:
            result = work.preview(request.user)
            changes = result["counts"]["add"] + result["counts"]["update"]
            context = {
                "filename": work.filename,
                "result": result,
                "changes": changes,
                "sealed": sealed,
                "preview": True,
            }
            return render(request, "settings/import_preview.html", context)
    return render(request, "settings/import.html", {"form": form})


@require_POST
def confirm(request: HttpRequest) -> HttpResponse:
    require_manager(request)
    if work := _open(request, request.POST.get("sealed", "")):
        return redirect("job", work.start(request.user).pk)
    messages.error(request, "The preview has expired, so nothing was imported. Choose the file again.")
    return redirect("inventory-import")


def _seal(request: HttpRequest, work: Import) -> str:
    """The page carries the file to the next step encrypted, so a preview that is abandoned leaves nothing behind."""
    packed = zlib.compress(msgspec.json.encode((request.user.pk, time.time() + PREVIEW_LIFE, work)))
    sealed = base64.urlsafe_b64encode(keyring().seal(packed)).decode()
    if len(sealed) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE - 1000:
        raise YangError(f"{work.filename} is too large for this page. Import it in parts, or with dsx inventory")
    return sealed


def _open(request: HttpRequest, sealed: str) -> Import | None:
    try:
        packed = zlib.decompress(keyring().open(base64.urlsafe_b64decode(sealed)))
        user_id, expiry, work = msgspec.json.decode(packed, type=tuple[int, float, Import])
    except (ValueError, KeyringError, zlib.error, msgspec.DecodeError):
        return None
    return work if user_id == request.user.pk and time.time() < expiry else None
