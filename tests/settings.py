"""The product's settings, with every folder that it writes to moved into a temporary one."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name.startswith(("DSX_", "DATABASE_URL", "REDIS_URL", "CELERY_")):
        del os.environ[name]

_scratch = tempfile.mkdtemp(prefix="dsx-test-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ.update(DSX_HOME=f"{_scratch}/home", XDG_CACHE_HOME=f"{_scratch}/cache", XDG_DATA_HOME=f"{_scratch}/data")

from explorer.settings import *  # noqa: E402, F403
from explorer.settings import DATABASES, MIDDLEWARE  # noqa: E402

DATABASES["default"]["NAME"] = f"{_scratch}/test.sqlite3"  # a file, so that locking is the real thing
RATE_LIMIT = 0  # it is counted in the broker, which tests in this process do without
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MIDDLEWARE = ["tests.log_guard.changes_are_logged", *MIDDLEWARE]
WHITENOISE_AUTOREFRESH = True  # or each test's client would list every static file first
