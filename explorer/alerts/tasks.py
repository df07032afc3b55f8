"""The Celery tasks of alerts. Each may run twice, late or never."""

from celery import shared_task

from explorer.alerts import noticing, routing, sending


@shared_task(ignore_result=True)
def queue_due() -> None:
    noticing.note_outages()
    routing.route()
    routing.close_digests()
    sending.queue_due()
    routing.forget_old()


@shared_task(ignore_result=True)
def deliver(delivery_id: int) -> None:
    sending.deliver(delivery_id)
