"""The register's Celery tasks. A new view is registered by the process that computed it; these do the rest."""

from celery import shared_task

from devices.models import Device
from explorer.audit import decisions, register


@shared_task(ignore_result=True)
def queue_due() -> None:
    for device_id in register.claim_due():
        sync_device.apply_async((device_id,), queue="compute")


@shared_task(ignore_result=True)
def expire_decisions() -> None:
    decisions.expire_due()


@shared_task(ignore_result=True)
def sync_device(device_id: int) -> None:
    if device := Device.objects.filter(pk=device_id).first():
        register.sync(device, wait=False)
