from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from explorer.api.alerts import DeliveryViewSet, DigestViewSet, WebhookViewSet
from explorer.api.compare import ComparePatchView, CompareView
from explorer.api.compare_file import CompareFileView
from explorer.api.connection import TestConnectionView
from explorer.api.devices import DeviceViewSet
from explorer.api.docs import DocsView
from explorer.api.findings import FindingGroupsView, FindingsView
from explorer.api.ignore_rules import IgnoreRuleViewSet
from explorer.api.import_history import ImportHistoryView
from explorer.api.inventory import GroupViewSet, NetBoxViewSet, ProfileViewSet, SiteViewSet, TagViewSet
from explorer.api.inventory_import import InventoryImportView
from explorer.api.jobs import JobViewSet
from explorer.api.jump_hosts import JumpHostViewSet
from explorer.api.log import LogViewSet
from explorer.api.modules import ModuleSetView, ModuleView, UploadedModulesView
from explorer.api.node import NodeEditView, NodeTextView, NodeView
from explorer.api.node_history import NodeHistoryView
from explorer.api.overview import OverviewView
from explorer.api.policy import PolicyFileView, PolicyPreviewView, PolicyRevisionViewSet, PolicyView
from explorer.api.removed_devices import RemovedDevicesView
from explorer.api.replies import ReplyView
from explorer.api.report import CoverageCsvView, FindingsCsvView, JsonView, XlsxView
from explorer.api.review import CommentsView, DecisionViewSet, HistoryView, LastReviewView, ReviewSettingsView
from explorer.api.rows import RowsView
from explorer.api.saved_searches import SavedSearchViewSet
from explorer.api.search import CompletionsView, SearchView
from explorer.api.simulate import SimulateView
from explorer.api.snapshots import SnapshotViewSet
from explorer.api.spread import SpreadView
from explorer.api.system_source import SystemSourceView
from explorer.api.timeline import TimelineView
from explorer.api.tokens import TokenViewSet
from explorer.api.try_edit import TryEditView
from explorer.api.upgrade_exports import UpgradeCsvView, UpgradeJsonView, UpgradeXlsxView
from explorer.api.upgrades import UpgradeEffectsView, UpgradePreviewViewSet
from explorer.api.users import MeView, UserViewSet

DEVICE = r"devices/(?P<name>[\w.~-]+)"  # with ~ for a removed one

router = SimpleRouter()
router.register("devices", DeviceViewSet, "api-device")
router.register(f"{DEVICE}/snapshots", SnapshotViewSet, "api-snapshot")
router.register("users", UserViewSet, "api-user")
router.register("tokens", TokenViewSet, "api-token")
router.register("sites", SiteViewSet, "api-site")
router.register("tags", TagViewSet, "api-tag")
router.register("groups", GroupViewSet, "api-group")
router.register("credential-profiles", ProfileViewSet, "api-profile")
router.register("netbox", NetBoxViewSet, "api-netbox")
router.register("webhooks", WebhookViewSet, "api-webhook")
router.register("digests", DigestViewSet, "api-digest")
router.register("deliveries", DeliveryViewSet, "api-delivery")
router.register("log", LogViewSet, "api-log")
router.register("decisions", DecisionViewSet, "api-decision")
router.register("jobs", JobViewSet, "api-job")
router.register("ignore-rules", IgnoreRuleViewSet, "api-ignore-rule")
router.register("policy/revisions", PolicyRevisionViewSet, "api-policy-revision")
router.register("saved-searches", SavedSearchViewSet, "api-saved-search")
router.register("upgrade-previews", UpgradePreviewViewSet, "api-upgrade")
router.register("jump-hosts", JumpHostViewSet, "api-jump-host")

urlpatterns = [
    path("api/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/docs/", DocsView.as_view(), name="api-docs"),
    path("api/v1/findings/export.csv", FindingsCsvView.as_view(), name="api-export-csv"),
    path("api/v1/findings/export.xlsx", XlsxView.as_view(), name="api-export-xlsx"),
    path("api/v1/findings/export.json", JsonView.as_view(), name="api-export-json"),
    path("api/v1/findings/coverage.csv", CoverageCsvView.as_view(), name="api-export-coverage"),
    path("api/v1/overview/", OverviewView.as_view(), name="api-overview"),
    path("api/v1/", include(router.urls)),
    path("api/v1/spread/", SpreadView.as_view(), name="api-spread"),
    path("api/v1/search/", SearchView.as_view(), name="api-search"),
    path("api/v1/search/completions/", CompletionsView.as_view(), name="api-search-completions"),
    path("api/v1/me/", MeView.as_view(), name="api-me"),
    path("api/v1/inventory/import/", InventoryImportView.as_view(), name="api-inventory-import"),
    path("api/v1/findings/", FindingsView.as_view(), name="api-findings"),
    path("api/v1/findings/groups/", FindingGroupsView.as_view(), name="api-finding-groups"),
    path("api/v1/findings/<int:id>/comments/", CommentsView.as_view(), name="api-finding-comments"),
    path("api/v1/findings/<int:id>/history/", HistoryView.as_view(), name="api-finding-history"),
    path("api/v1/review/last/", LastReviewView.as_view(), name="api-review-last"),
    path("api/v1/review/settings/", ReviewSettingsView.as_view(), name="api-review-settings"),
    path("api/v1/policy/", PolicyView.as_view(), name="api-policy"),
    path("api/v1/policy/file/", PolicyFileView.as_view(), name="api-policy-file"),
    path("api/v1/policy/preview/", PolicyPreviewView.as_view(), name="api-policy-preview"),
    path("api/v1/upgrade-previews/<int:id>/export.csv", UpgradeCsvView.as_view(), name="api-upgrade-csv"),
    path("api/v1/upgrade-previews/<int:id>/export.xlsx", UpgradeXlsxView.as_view(), name="api-upgrade-xlsx"),
    path("api/v1/upgrade-previews/<int:id>/export.json", UpgradeJsonView.as_view(), name="api-upgrade-json"),
    path(
        "api/v1/upgrade-previews/<int:id>/devices/<str:name>/effects/",
        UpgradeEffectsView.as_view(),
        name="api-upgrade-effects",
    ),
    path("api/v1/removed-devices/", RemovedDevicesView.as_view(), name="api-removed-devices"),
    path("api/v1/import-history/", ImportHistoryView.as_view(), name="api-import-history"),
    re_path(rf"^api/v1/{DEVICE}/modules/$", ModuleSetView.as_view(), name="api-modules"),
    re_path(rf"^api/v1/{DEVICE}/modules/(?P<file>[^/]+)/$", ModuleView.as_view(), name="api-module"),
    re_path(rf"^api/v1/{DEVICE}/uploaded-modules/$", UploadedModulesView.as_view(), name="api-uploaded-modules"),
    re_path(
        rf"^api/v1/{DEVICE}/snapshots/(?P<id>[0-9]+)/replies/(?P<datastore>[a-z-]+)/$",
        ReplyView.as_view(),
        name="api-reply",
    ),
    re_path(rf"^api/v1/{DEVICE}/history/$", TimelineView.as_view(), name="api-history"),
    re_path(rf"^api/v1/{DEVICE}/node/history/$", NodeHistoryView.as_view(), name="api-node-history"),
    re_path(rf"^api/v1/{DEVICE}/rows/$", RowsView.as_view(), name="api-rows"),
    re_path(rf"^api/v1/{DEVICE}/node/$", NodeView.as_view(), name="api-node"),
    re_path(rf"^api/v1/{DEVICE}/node/text/$", NodeTextView.as_view(), name="api-node-text"),
    re_path(rf"^api/v1/{DEVICE}/node/edit/$", NodeEditView.as_view(), name="api-node-edit"),
    re_path(rf"^api/v1/{DEVICE}/compare/$", CompareView.as_view(), name="api-compare"),
    re_path(rf"^api/v1/{DEVICE}/compare/files/$", CompareFileView.as_view(), name="api-compare-file"),
    re_path(rf"^api/v1/{DEVICE}/compare/patch/$", ComparePatchView.as_view(), name="api-compare-patch"),
    re_path(rf"^api/v1/{DEVICE}/system-source/$", SystemSourceView.as_view(), name="api-system-source"),
    re_path(rf"^api/v1/{DEVICE}/test-connection/$", TestConnectionView.as_view(), name="api-test-connection"),
    re_path(rf"^api/v1/{DEVICE}/try-edit/$", TryEditView.as_view(), name="api-try-edit"),
    re_path(rf"^api/v1/{DEVICE}/simulate/$", SimulateView.as_view(), name="api-simulate"),
]
