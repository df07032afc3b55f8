import gc
import os
from importlib import import_module

from celery import Celery, signals

from devices import presence
from explorer.monitoring import tracing

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "explorer.settings")

app = Celery("explorer")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["devices", "explorer.alerts"])
app.set_default()  # for every thread of the web server, not only this one
app.steps["consumer"].add(presence.Announcing)
signals.after_task_publish.connect(presence.note_scheduler, sender="devices.tasks.queue_due")
tracing.connect()


@signals.setup_logging.connect
def keep_django_logging(**_: object) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


@signals.worker_before_create_process.connect
def share_memory(**_: object) -> None:
    """Else each worker's collector would walk all that Django has loaded, again and again, and copy its pages."""
    gc.freeze()


@signals.celeryd_init.connect
def load_clients(sender: str, **_: object) -> None:
    """Once, before a poll worker forks, rather than in each of its processes at their first poll."""
    if sender.startswith("poll@"):
        import_module("devices.netconf.poll")
        import_module("devices.restconf.poll")
