from django.urls import include, path

from explorer import health

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("", include("explorer.accounts.urls")),
    path("", include("explorer.api.urls")),
    path("", include("explorer.pages.urls")),
]
