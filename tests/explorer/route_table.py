"""Who may read each route, and who may write to it. A new route needs its name here; test_every_route tries them all.

A level is a role and those above it, or `anyone` (signed out too), `unlimited` (any role with no limit to sites or
tags), `verify` (an auditor with no limit), `configure` (an operator with no limit), `reveal` (that permission), or `-`
where there is no such method.
"""

TABLE = {
    ("anyone", "anyone"): "login welcome",
    ("anyone", "-"): "healthz oidc-start oidc-callback",
    ("-", "viewer"): "saved-search-add saved-search-remove "
    "logout token-revoke job-cancel digests-test delivery-redeliver api-job-cancel api-try-edit "
    "api-digest-test api-delivery-redeliver",
    ("viewer", "-"): """
        search api-search api-search-completions
        home report fleet register register-members jobs job sites tags groups digests deliveries delivery
        policy policy-preview device device-tree device-branch device-node device-findings device-module device-progress
        device-next-override device-news palette keys
        legend device-node-text api-node api-node-text api-node-edit
        restconf api-schema api-docs api-me api-overview api-export-csv api-export-xlsx api-export-json
        api-export-coverage api-findings api-finding-groups api-finding-history api-decision-detail api-policy-preview
        api-snapshot-detail api-modules api-module api-rows api-job-list api-job-detail
        spread api-spread device-history device-node-history api-history api-node-history
        device-compare api-compare api-compare-patch
        upgrades upgrade upgrade-device api-upgrade-devices api-upgrade-effects
        api-upgrade-csv api-upgrade-xlsx api-upgrade-json
        api-delivery-list api-delivery-detail""",
    ("viewer", "viewer"): """
        api-saved-search-list api-saved-search-detail
        settings password_change tokens device-try-edit digests-add digests-edit digests-remove
        api-token-list api-token-detail api-digest-list api-digest-detail""",
    ("viewer", "auditor"): "finding api-finding-comments api-decision-list api-review-last",
    ("viewer", "operator"): """
        api-upgrade-list api-upgrade-detail
        device-modules ignore-rules api-device-list api-device-detail api-snapshot-list api-uploaded-modules
        api-system-source api-simulate api-ignore-rule-list api-ignore-rule-detail""",
    (
        "viewer",
        "configure",
    ): "api-site-list api-site-detail api-tag-list api-tag-detail api-group-list api-group-detail",
    ("viewer", "admin"): "review-settings api-review-settings api-policy",
    ("unlimited", "-"): "metrics policy-export policy-revision api-policy-revision-list api-policy-revision-detail",
    ("unlimited", "admin"): "api-policy-file",
    ("auditor", "-"): "log removed-devices api-log-list api-log-detail api-removed-devices",
    ("-", "auditor"): "finding-comment review review-finish api-decision-confirm api-decision-withdraw",
    ("verify", "-"): "api-log-head",
    ("-", "verify"): "log-verify api-log-verify",
    ("operator", "operator"): """
        upgrade-new
        add upload inventory-import device-edit device-upload device-system-source device-remove device-simulate""",
    ("-", "operator"): """
        upgrade-resume upgrade-remove api-upgrade-resume
        device-compare-file api-compare-file
        device-poll-now device-test-connection device-host-key device-modules-withdraw ignore-rule-remove
        inventory-import-confirm api-device-poll api-test-connection api-inventory-import""",
    ("configure", "-"): "credentials jump-hosts netbox",
    ("configure", "configure"): """
        import-history sites-add sites-edit sites-remove tags-add tags-edit tags-remove
        groups-add groups-edit groups-remove""",
    ("-", "configure"): "netbox-sync api-netbox-sync api-import-history",
    ("configure", "admin"): """
        api-profile-list api-profile-detail api-netbox-list api-netbox-detail
        api-jump-host-list api-jump-host-detail""",
    ("reveal", "-"): "device-reply api-reply",
    ("-", "reveal"): "device-reveal",
    ("admin", "-"): "users webhooks",
    ("admin", "admin"): """
        users-add users-edit credentials-add credentials-edit credentials-remove jump-hosts-add jump-hosts-edit
        jump-hosts-remove netbox-add netbox-edit netbox-remove webhooks-add webhooks-edit webhooks-remove
        policy-add policy-edit policy-file api-user-list api-user-detail api-webhook-list api-webhook-detail""",
    ("-", "admin"): "jump-host-key webhooks-test webhooks-secret policy-rearrange api-webhook-secret api-webhook-test",
}

LEVELS = {name: levels for levels, names in TABLE.items() for name in names.split()}

# What a route's id stands for, by the first of these that its name holds. The values come from route_fleet.
SUBJECTS = (
    "upgrade",
    "saved-search",
    *("ignore-rule", "jump-host", "credentials", "profile", "netbox", "webhook", "digest", "deliver", "decision"),
    *("finding", "snapshot", "reply", "token", "user", "site", "tag", "group", "job", "log"),
)

# Without these, a route would answer before it got to any data.
QUERIES = {
    "device-node-history": "node=/m:box/label",
    **dict.fromkeys(("search", "api-search"), "q=label"),
    "api-search-completions": "q=device:",
    **dict.fromkeys(("spread", "api-spread", "api-node-history"), "path=/m:box/label"),
    **dict.fromkeys(("device", "device-node", "device-reveal"), "node=/m:box/password"),
    "device-node-text": "node=/m:box",
    **dict.fromkeys(("api-node", "api-node-text", "api-node-edit"), "path=/m:box"),
    "policy-preview": "action=forbid&path=//*",
    "api-policy-preview": "action=forbid&path=//*",
}
