from importlib import import_module

from django.apps import AppConfig


class ExplorerConfig(AppConfig):
    name = "explorer"

    def ready(self) -> None:
        # Binds shared tasks to our broker. Not in __init__.py, since the file commands must start without Celery.
        import_module("explorer.celery")
        import_module("explorer.audit.register").connect()
        import_module("explorer.audit.register_tasks")
        import_module("explorer.operations.tasks")
        import_module("explorer.audit.changes").connect()
        import_module("explorer.audit.access").connect()
