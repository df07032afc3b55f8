import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "explorer.settings")

application = get_wsgi_application()

# Django would load the views at each worker's first request. Loaded before the fork, they are shared.
import_module("explorer.urls")
