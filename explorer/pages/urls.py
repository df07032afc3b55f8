from django.urls import include, path
from django.views.generic import RedirectView

from explorer.pages import (
    connection,
    device,
    findings,
    fleet,
    ignore_rules,
    import_history,
    jobs,
    log,
    manage,
    modules,
    polling,
    reveal,
    simulate,
    system_source,
    try_edit,
)

device_routes = [
    path("", device.page, name="device"),
    path("tree/", device.tree, name="device-tree"),
    path("branch/", device.branch, name="device-branch"),
    path("node/", device.node, name="device-node"),
    path("reveal/", reveal.node, name="device-reveal"),
    path("snapshots/<int:snapshot_id>/replies/<slug:datastore>/", reveal.reply, name="device-reply"),
    path("findings/", findings.page, name="device-findings"),
    path("modules/", modules.page, name="device-modules"),
    path("modules/withdraw/", modules.withdraw, name="device-modules-withdraw"),
    path("modules/<str:filename>/", modules.module, name="device-module"),
    path("try-edit/", try_edit.page, name="device-try-edit"),
    path("poll/", polling.poll, name="device-poll-now"),
    path("test-connection/", connection.test, name="device-test-connection"),
    path("simulate/", simulate.menu, name="device-simulate"),
    path("progress/", polling.progress, name="device-progress"),
    path("edit/", manage.edit, name="device-edit"),
    path("upload/", manage.upload, name="device-upload"),
    path("system-source/", system_source.edit, name="device-system-source"),
    path("host-key/", manage.accept_host_key, name="device-host-key"),
    path("remove/", manage.remove, name="device-remove"),
]

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="fleet")),
    path("devices/", fleet.page, name="fleet"),
    path("devices/<str:name>/", include(device_routes)),
    # Not under /devices/, where they would shadow devices of those names.
    path("add/", manage.edit, name="add"),
    path("upload/", manage.upload, name="upload"),
    path("import-history/", import_history.page, name="import-history"),
    path("ignore-rules/", ignore_rules.page, name="ignore-rules"),
    path("ignore-rules/<int:rule_id>/remove/", ignore_rules.remove, name="ignore-rule-remove"),
    path("settings/", include("explorer.pages.settings.urls")),
    path("log/", log.page, name="log"),
    path("log/verify/", log.check, name="log-verify"),
    path("log/removed/", log.removed_devices, name="removed-devices"),
    path("jobs/", jobs.listing, name="jobs"),
    path("jobs/<int:job_id>/", jobs.page, name="job"),
    path("jobs/<int:job_id>/cancel/", jobs.cancel, name="job-cancel"),
]
