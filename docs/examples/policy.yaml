# The first rule that covers a node decides, so exceptions come before the rules that they bend.
rules:
  - action: allow
    path: /system/ntp
    group: Lab
    reason: The lab has a clock source of its own.

  - action: protected
    path: /system/ntp
    reason: Logs are evidence only while all clocks agree.

  - action: forbid
    path: /nacm/write-default
    reason: Write access is granted rule by rule, never by default.

  - action: forbid
    path: /interfaces/interface[name='mgmt*']//mtu
    reason: The management network carries 1500 bytes.

  - action: allow
    path: /interfaces/interface[name='et-*']//mtu
    group: Backbone
    reason: Jumbo frames are the standard on backbone links.

  - action: sensitive
    path: /system/dns-resolver
    reason: Whoever answers for names can redirect the device.

  - action: review
    path: /acls/acl
    reason: An entry added to a built-in filter changes what it lets through.
