"""The demo fleet's policy."""

from devices.models import Device, DeviceGroup
from explorer.audit import policy_editing
from yang.policy import Rule, for_groups

_RULES = (
    Rule("forbid", "/nacm/write-default", "Write access is granted rule by rule, never by default."),
    Rule("allow", "//interface[name='et-*']//mtu", "Jumbo frames are the standard on backbone links.", "Backbone"),
    Rule("protected", "/system/dns-resolver/server", "Names are resolved only by the servers set at commissioning."),
    Rule("sensitive", "//interface[name='mgmt*']//mtu", "A wrong size can cut the device off from its operators."),
    Rule("review", "/acls/acl", "An entry added to a built-in filter changes what it lets through."),
)


def install() -> None:
    """Done once, so that what people change afterwards stays. Beside real devices there is no demo policy."""
    if not policy_editing.current().revision and not Device.objects.filter(simulated=False).exists():
        groups = set(DeviceGroup.objects.values_list("name", flat=True))
        policy_editing.save(for_groups(_RULES, groups), 0, None, "Added the demo's rules")
