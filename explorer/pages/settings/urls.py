"""The pages under /settings/. Their menu is in templates/settings/layout.html."""

from typing import Any

from django.urls import URLResolver, include, path
from django.views.generic import RedirectView

from explorer.pages.settings import importing, inventory, jump_hosts, tokens, users


def _routes(section: inventory.Section, listing: Any) -> URLResolver:
    routes = [
        path("", listing, name=section.slug),
        path("add/", inventory.edit, name=f"{section.slug}-add"),
        path("<int:pk>/", inventory.edit, name=f"{section.slug}-edit"),
        path("<int:pk>/remove/", inventory.remove, name=f"{section.slug}-remove"),
    ]
    return path(f"{section.slug}/", include(routes), {"section": section})


urlpatterns = [
    path("", RedirectView.as_view(pattern_name="sites"), name="settings"),
    _routes(inventory.SITES, inventory.labels),
    _routes(inventory.TAGS, inventory.labels),
    _routes(inventory.GROUPS, inventory.groups),
    _routes(inventory.PROFILES, inventory.profiles),
    _routes(jump_hosts.SECTION, jump_hosts.listing),
    path("jump-hosts/<int:pk>/host-key/", jump_hosts.accept_host_key, name="jump-host-key"),
    _routes(inventory.NETBOXES, inventory.netboxes),
    path("netbox/<int:pk>/sync/", inventory.sync, name="netbox-sync"),
    path("", include("explorer.pages.settings.alerts")),
    path("policy/", include("explorer.pages.settings.policy")),
    path("users/", users.listing, name="users"),
    path("users/add/", users.edit, name="users-add"),
    path("users/<int:pk>/", users.edit, name="users-edit"),
    path("tokens/", tokens.page, name="tokens"),
    path("tokens/<int:pk>/revoke/", tokens.revoke, name="token-revoke"),
    path("import/", importing.preview, name="inventory-import"),
    path("import/confirm/", importing.confirm, name="inventory-import-confirm"),
]
