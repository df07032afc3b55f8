"""Django's and Celery's settings. What can be changed comes from the environment: see docs/settings.md."""

from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from devices import keys, timeouts
from explorer import broker, environment
from explorer.accounts import provider
from explorer.alerts import mail_settings
from yang import limits

try:
    HOME = keys.home().resolve()
    SECRET_KEY = keys.keyring().derive("django")
except OSError as error:
    raise ImproperlyConfigured(f"DSX_HOME must be a folder that this user can write to: {error}") from None
except keys.KeyringError as error:
    raise ImproperlyConfigured(str(error)) from None

DEBUG = False

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "devices",
    "explorer",
]
MIDDLEWARE = [
    "explorer.audit.actors.identify_requests",
    "explorer.monitoring.tracing.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "explorer.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "explorer.audit.access.log_access",
    "django_htmx.middleware.HtmxMiddleware",
    "explorer.uploads.limit_uploads",
    "explorer.api.parsers.refuse_unstorable_addresses",
    "explorer.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "explorer.urls"
WSGI_APPLICATION = "explorer.wsgi.application"
TIME_ZONE = "UTC"
USE_I18N = False

DATABASES = {"default": environment.database("DATABASE_URL", default=HOME / "dsx.sqlite3")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# A wheel holds templates/ and static/ inside this package, where Django finds them; a checkout has them beside it.
_package = Path(__file__).resolve().parent
_in_checkout = not (_package / "templates").is_dir()
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_package.parent / "templates"] if _in_checkout else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_package.parent / "static"] if _in_checkout else []
WHITENOISE_USE_FINDERS = True

# Uploaded datastores hold secrets, so they stay out of temporary files. A vendor's module set is thousands of files.
FILE_UPLOAD_HANDLERS = ["django.core.files.uploadhandler.MemoryFileUploadHandler"]
FILE_UPLOAD_MAX_MEMORY_SIZE = limits.MAX_BYTES  # explorer.uploads refuses more
DATA_UPLOAD_MAX_NUMBER_FILES = 5000

PUBLIC_URL = environment.origin("DSX_URL")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.hosts("DSX_ALLOWED_HOSTS")]
if PUBLIC_URL:
    _host = urlsplit(PUBLIC_URL).hostname or ""
    ALLOWED_HOSTS.append(f"[{_host}]" if ":" in _host else _host)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
# Django's deployment check warns of anything less than "preload".
_hsts = environment.choice("DSX_HSTS", "preload", ("host", "subdomains", "preload"))
if PUBLIC_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]  # asked for from behind the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = _hsts != "host"
    SECURE_HSTS_PRELOAD = _hsts == "preload"
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True

AUTH_USER_MODEL = "explorer.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "UserAttributeSimilarity", "CommonPassword", "NumericPassword")
]
OIDC = provider.from_environment()
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "/"
CSRF_FAILURE_VIEW = "explorer.errors.stale_form"

RATE_LIMIT = environment.count("DSX_RATE_LIMIT", default=30_000, most=1_000_000_000, least=0)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "explorer.accounts.tokens.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["explorer.accounts.rate_limit.RateLimit"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "explorer.api.schema.AutoSchema",
    "DEFAULT_PARSER_CLASSES": [
        "explorer.api.parsers.JSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "TIME_FORMAT": "%H:%M:%S",
    "TIME_INPUT_FORMATS": ["%H:%M", "%H:%M:%S"],  # the default would take an offset from UTC, and drop it
    "EXCEPTION_HANDLER": "explorer.api.errors.reply",
    "UNICODE_JSON": False,  # an error may quote a lone surrogate from the request, which UTF-8 cannot carry
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Datastore Explorer",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": ["drf_spectacular.hooks.postprocess_schema_enums", "explorer.api.schema.add_common_parts"],
    "ENUM_NAME_OVERRIDES": {
        "FindingKindEnum": "yang.findings.SEVERITIES",
        "RowKindEnum": ["container", "list", "leaf", "leaf-list", "anydata"],
    },
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

REDIS_URL = environment.redis_url("REDIS_URL")
POLL_WORKERS = environment.count("DSX_POLL_WORKERS", default=8, most=256)
POLLS_PER_WORKER = environment.count("DSX_POLLS_PER_WORKER", default=16, most=256)
COMPUTE_WORKERS = environment.count("DSX_COMPUTE_WORKERS", default=2, most=256)
LEASE_SECONDS = environment.count("DSX_LEASE_SECONDS", default=30, most=3600)
MOST_KEEP_DAYS = 36500
KEEP_DAYS = environment.count("DSX_KEEP_DAYS", 1, MOST_KEEP_DAYS) if environment.text("DSX_KEEP_DAYS") else None
DEVICE_TIMEOUTS = timeouts.Timeouts(
    **{
        name: environment.count(f"DSX_{name.upper()}_TIMEOUT", default, most=timeouts.LONGEST)
        for name, default in vars(timeouts.Timeouts()).items()
    }
)

EMAIL_HOST, EMAIL_PORT, _security, EMAIL_HOST_USER, EMAIL_HOST_PASSWORD, DEFAULT_FROM_EMAIL = mail_settings.read()
EMAIL_USE_TLS, EMAIL_USE_SSL = _security == "starttls", _security == "tls"
EMAIL_TIMEOUT = 30

CELERY_BROKER_URL = REDIS_URL or broker.url(HOME)
# Senders fail at once when the broker is down: what is due is in the database, and gets queued again.
CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 5}
CELERY_TASK_PUBLISH_RETRY = False
# Workers wait for it for ever.
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_ROUTES = {
    "explorer.alerts.tasks.deliver": {"queue": "alerts"},
    "devices.tasks.poll_device": {"queue": "poll"},
    "devices.tasks.compute_view": {"queue": "compute"},
    "devices.tasks.compute_defaults": {"queue": "compute"},
}
CELERY_BEAT_SCHEDULE = {
    "expiry": {"task": "explorer.audit.register_tasks.expire_decisions", "schedule": 3, "options": {"expires": 10}},
    "alerts": {"task": "explorer.alerts.tasks.queue_due", "schedule": 3, "options": {"expires": 10}},
    "prune": {"task": "explorer.operations.tasks.queue_due", "schedule": 60, "options": {"expires": 60}},
    "queue-due": {"task": "devices.tasks.queue_due", "schedule": 3, "options": {"expires": 10}},
    "register-due": {"task": "explorer.audit.register_tasks.queue_due", "schedule": 3, "options": {"expires": 10}},
}
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 500_000  # KiB; a worker that has handled a large device is replaced
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

LOG_LEVEL = environment.choice("DSX_LOG_LEVEL", "warning", ("info", "warning", "error")).upper()
LOG_FORMAT = environment.choice("DSX_LOG_FORMAT", "text", ("text", "json"))
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "text": {
            "class": "explorer.server_log.Formatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
            "datefmt": "%F %T",
        },
        "json": {"class": "explorer.server_log.JSONFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": LOG_LEVEL},
    "loggers": {
        "django": {"level": "ERROR"},  # its warnings quote the paths of refused requests, sign-in links among them
        "django.security.DisallowedHost": {"level": "CRITICAL"},
        "httpx": {"level": "WARNING"},  # it logs each URL, and a webhook's may be a secret
        "gunicorn.error": {"handlers": ["stderr"], "propagate": False},  # in place of its own, which quotes more
        "asyncssh": {"level": "WARNING"},
    },
}
