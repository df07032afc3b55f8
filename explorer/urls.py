from django.urls import include, path

from explorer import errors, health
from explorer.monitoring.metrics import MetricsView

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("metrics", MetricsView.as_view(), name="metrics"),
    path("", include("explorer.accounts.urls")),
    path("", include("explorer.api.urls")),
    path("", include("explorer.restconf.urls")),
    path("", include("explorer.pages.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
