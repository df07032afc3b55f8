"""Handing work to the workers. Only ids cross the broker, and the database knows what is due if one is lost."""

import logging

from celery import current_app
from kombu.exceptions import OperationalError

log = logging.getLogger(__name__)


def send(task: str, row_id: int, queue: str | None = None) -> bool:
    """Queue a task of devices.tasks, or another by its full name. Says at once whether the broker took it."""
    name = task if "." in task else f"devices.tasks.{task}"
    route = {"queue": queue} if queue else {}
    try:
        current_app.send_task(name, (row_id,), retry=False, ignore_result=True, **route)
    except OperationalError:
        log.info("The broker does not answer; %s(%d) is left to the scheduler.", task, row_id)
        return False
    return True
