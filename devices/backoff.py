"""What the outcome of one contact with a device means for the next: when it is due, and whether it may log in.

Every write is conditional on the settings that were used, so an outcome never undoes an edit made meanwhile.
"""

from datetime import timedelta

from django.db.models import Model, QuerySet

from devices.capture import HostKeyChanged, LoginRefused
from devices.models import Device, JumpHost

LONGEST = 3600
AFTER_SUCCESS = {"failures": 0, "login_refused": False, "offered_host_key": ""}
_SECRETS = ("username", "sealed_password", "sealed_private_key")


def delay(interval: int, failures: int) -> timedelta:
    """The wait after so many failures in a row. It doubles up to an hour, and is never below the interval."""
    return timedelta(seconds=max(interval, min(interval * 2 ** min(failures - 1, 12), LONGEST)))


def jump_host_hold(device: Device) -> str:
    """Why the device's jump host is not to be tried unless someone asks. Empty if it may be."""
    if not (device.jump_host and device.jump_host.login_refused):
        return ""
    return (
        f"The jump host {device.jump_host} refused its login, which is not tried again so as not to lock the account. "
        "Correct its credential profile, or poll now to try once more."
    )


def note_failure(device: Device, error: Exception) -> None:
    if not isinstance(error, HostKeyChanged | LoginRefused):
        return
    peer = device.jump_host if error.jump and device.jump_host else device
    if isinstance(error, HostKeyChanged):
        at_address(peer).filter(host_key=peer.host_key).update(offered_host_key=error.offered)
        return
    profile = peer.credential_profile
    login = {f"{'credential_profile__' if profile else ''}{name}": getattr(profile or peer, name) for name in _SECRETS}
    at_address(peer).filter(**login).update(login_refused=True)


def note_success(device: Device) -> None:
    Device.objects.filter(pk=device.pk).update(**AFTER_SUCCESS)
    note_jump_host_success(device)


def note_jump_host_success(device: Device) -> None:
    if (jump_host := device.jump_host) and (jump_host.login_refused or jump_host.offered_host_key):
        at_address(jump_host).update(offered_host_key="")
        jump_host.resume()


def at_address(peer: Device | JumpHost) -> QuerySet[Model]:
    """Its row, unless it has been given another address since it was read."""
    return type(peer).objects.filter(pk=peer.pk, host=peer.host, port=peer.port or 0)
