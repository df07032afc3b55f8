import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import devices.models.group
import devices.models.ignore_rule
import devices.models.labels
import devices.models.netbox
import devices.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Baseline",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("content", models.CharField(max_length=64)),
                ("label", models.CharField(max_length=400)),
                ("chosen_by", models.CharField(blank=True, max_length=200)),
                ("chosen_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="CredentialProfile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(max_length=100, unique=True, validators=[devices.models.labels.validate_line]),
                ),
                ("description", models.CharField(blank=True, max_length=500)),
                ("username", models.CharField(blank=True, max_length=200)),
                ("sealed_password", models.BinaryField(blank=True, default=b"")),
                ("sealed_private_key", models.BinaryField(blank=True, default=b"")),
                ("sealed_passphrase", models.BinaryField(blank=True, default=b"")),
                (
                    "allowed_hosts",
                    models.JSONField(
                        default=list,
                        help_text="Networks, addresses and names, such as 192.0.2.0/24 or *.net.example.com.",
                    ),
                ),
            ],
            options={
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, validators=[devices.validators.validate_name])),
                ("description", models.CharField(blank=True, max_length=500)),
                (
                    "platform",
                    models.CharField(
                        blank=True,
                        help_text="If empty, what the device reports.",
                        max_length=100,
                        validators=[devices.models.labels.validate_line],
                    ),
                ),
                (
                    "software_version",
                    models.CharField(
                        blank=True,
                        help_text="If empty, what the device reports.",
                        max_length=100,
                        validators=[devices.models.labels.validate_line],
                    ),
                ),
                (
                    "protocol",
                    models.CharField(
                        choices=[("netconf", "NETCONF"), ("restconf", "RESTCONF"), ("file", "Files")],
                        default="netconf",
                        max_length=10,
                    ),
                ),
                ("host", models.CharField(blank=True, max_length=253, validators=[devices.validators.validate_host])),
                (
                    "port",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="830 for NETCONF and 443 for RESTCONF if left empty.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                    ),
                ),
                ("username", models.CharField(blank=True, max_length=200)),
                ("sealed_password", models.BinaryField(blank=True, default=b"")),
                ("sealed_private_key", models.BinaryField(blank=True, default=b"")),
                ("sealed_passphrase", models.BinaryField(blank=True, default=b"")),
                ("credentials_for", models.CharField(blank=True, editable=False, max_length=300)),
                (
                    "host_key",
                    models.TextField(
                        blank=True, help_text="The pinned SSH host key. If empty, the first one seen is pinned."
                    ),
                ),
                (
                    "offered_host_key",
                    models.TextField(blank=True, help_text="A key that the device offered in place of the pinned one."),
                ),
                (
                    "legacy_algorithms",
                    models.BooleanField(default=False, help_text="For SSH: also offer SHA-1, DSA, CBC and MD5."),
                ),
                (
                    "connect_timeout",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds to connect and log in. If empty, the service's setting.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(86400),
                        ],
                    ),
                ),
                (
                    "silence_timeout",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds that the device may send nothing. If empty, the service's setting.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(86400),
                        ],
                    ),
                ),
                (
                    "poll_timeout",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds for a whole poll. If empty, the service's setting.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(86400),
                        ],
                    ),
                ),
                (
                    "root_path",
                    models.CharField(
                        blank=True,
                        help_text="The RESTCONF root, such as /restconf. If empty, the device is asked for it.",
                        max_length=500,
                        validators=[devices.validators.validate_root_path],
                    ),
                ),
                (
                    "ca_certificate",
                    models.TextField(
                        blank=True, help_text="For RESTCONF: a private CA in PEM, trusted in place of the system's CAs."
                    ),
                ),
                (
                    "pinned_certificate",
                    models.TextField(
                        blank=True,
                        help_text="For RESTCONF: the only certificate to accept, in PEM or as a SHA-256 fingerprint. No CA is needed.",
                    ),
                ),
                (
                    "interval",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds between polls. If empty, the shortest of its groups', or else 900.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31622400),
                        ],
                    ),
                ),
                ("enabled", models.BooleanField(default=True, help_text="Poll on the schedule, not only on request.")),
                (
                    "listen",
                    models.BooleanField(
                        default=True, help_text="While enabled, poll as soon as the device tells of a change."
                    ),
                ),
                ("system_setting", models.CharField(default="auto", max_length=20)),
                ("simulated", models.BooleanField(default=False)),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
                ("next_poll_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("last_polled_at", models.DateTimeField(blank=True, null=True)),
                ("last_success_at", models.DateTimeField(blank=True, null=True)),
                ("last_error", models.TextField(blank=True)),
                ("failures", models.PositiveIntegerField(default=0, help_text="Polls that have failed in a row.")),
                (
                    "login_refused",
                    models.BooleanField(
                        default=False,
                        help_text="If true, no login is tried until it is edited or someone asks for a poll or a test.",
                    ),
                ),
                ("poll_requested", models.BooleanField(default=False)),
                (
                    "poll_state",
                    models.CharField(
                        choices=[
                            ("idle", "Idle"),
                            ("queued", "Queued"),
                            ("polling", "Polling"),
                            ("computing", "Computing"),
                        ],
                        default="idle",
                        max_length=10,
                    ),
                ),
                ("poll_step", models.TextField(blank=True)),
                ("lease_holder", models.CharField(blank=True, max_length=32)),
                ("lease_until", models.DateTimeField(blank=True, null=True)),
                ("checksum", models.CharField(blank=True, max_length=64)),
                ("reported_platform", models.CharField(blank=True, max_length=100)),
                ("reported_software_version", models.CharField(blank=True, max_length=100)),
                ("listing", models.TextField(blank=True)),
                ("revision", models.BigIntegerField(default=0)),
                ("applied_rules", models.CharField(blank=True, max_length=64)),
                ("listen_holder", models.CharField(blank=True, max_length=32)),
                ("listen_until", models.DateTimeField(blank=True, null=True)),
                (
                    "listen_state",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("off", "Off"),
                            ("waiting", "Waiting"),
                            ("connecting", "Connecting"),
                            ("listening", "Listening"),
                            ("retrying", "Retrying"),
                            ("refused", "Refused"),
                            ("unsupported", "Unsupported"),
                        ],
                        max_length=12,
                    ),
                ),
                ("listen_detail", models.TextField(blank=True)),
                (
                    "baseline",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.baseline",
                    ),
                ),
                (
                    "credential_profile",
                    models.ForeignKey(
                        blank=True,
                        help_text="A shared login, in place of the device's own.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="devices",
                        to="devices.credentialprofile",
                    ),
                ),
            ],
            options={
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="DeviceGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(max_length=100, unique=True, validators=[devices.models.labels.validate_line]),
                ),
                ("description", models.CharField(blank=True, max_length=500)),
                ("platforms", models.JSONField(blank=True, default=list)),
                (
                    "interval",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds between polls, for members that have no interval of their own.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31622400),
                        ],
                    ),
                ),
                (
                    "quiet_from",
                    models.TimeField(
                        blank=True, help_text="From then on, members are polled only on request.", null=True
                    ),
                ),
                ("quiet_until", models.TimeField(blank=True, help_text="May be on the next day.", null=True)),
                (
                    "time_zone",
                    models.CharField(
                        default="UTC", max_length=64, validators=[devices.models.group.validate_time_zone]
                    ),
                ),
            ],
            options={
                "verbose_name": "group",
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="JobPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sealed", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="JumpHost",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, validators=[devices.validators.validate_name])),
                ("host", models.CharField(max_length=253, validators=[devices.validators.validate_host])),
                (
                    "port",
                    models.PositiveIntegerField(
                        default=22,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                    ),
                ),
                (
                    "host_key",
                    models.TextField(
                        blank=True, help_text="The pinned SSH host key. If empty, the first one seen is pinned."
                    ),
                ),
                (
                    "legacy_algorithms",
                    models.BooleanField(default=False, help_text="Also offer SHA-1, DSA, CBC and MD5."),
                ),
                (
                    "offered_host_key",
                    models.TextField(blank=True, help_text="A key that was offered in place of the pinned one."),
                ),
                (
                    "login_refused",
                    models.BooleanField(
                        default=False,
                        help_text="If true, no login is tried until it is edited or someone asks for a poll or a test.",
                    ),
                ),
            ],
            options={
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="NetBoxLink",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("remote_id", models.PositiveBigIntegerField()),
                ("tags", models.JSONField(default=list)),
                ("paused", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="NetBoxSource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(max_length=100, unique=True, validators=[devices.models.labels.validate_line]),
                ),
                (
                    "url",
                    models.CharField(
                        help_text="Such as https://netbox.example.com.",
                        max_length=500,
                        validators=[devices.validators.validate_url],
                        verbose_name="URL",
                    ),
                ),
                ("sealed_token", models.BinaryField(blank=True, default=b"")),
                ("token_for", models.CharField(blank=True, editable=False, max_length=500)),
                (
                    "ca_certificate",
                    models.TextField(blank=True, help_text="In PEM. If empty, the system's CAs are trusted."),
                ),
                (
                    "filters",
                    models.CharField(
                        blank=True,
                        default="status=active",
                        help_text="Which devices to take, as in NetBox's addresses: status=active&role=router.",
                        max_length=2000,
                        validators=[devices.models.netbox.validate_filters],
                    ),
                ),
                (
                    "protocol",
                    models.CharField(
                        choices=[("netconf", "NETCONF"), ("restconf", "RESTCONF"), ("file", "Files")],
                        default="netconf",
                        help_text="For new devices.",
                        max_length=10,
                    ),
                ),
                (
                    "interval",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds between syncs. If empty, it is synced only on request.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(60),
                            django.core.validators.MaxValueValidator(31622400),
                        ],
                    ),
                ),
                ("last_started_at", models.DateTimeField(blank=True, editable=False, null=True)),
                ("last_success_at", models.DateTimeField(blank=True, editable=False, null=True)),
                ("last_report", models.JSONField(blank=True, editable=False, null=True)),
                ("last_error", models.TextField(blank=True, editable=False)),
            ],
            options={
                "verbose_name": "NetBox",
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("began_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
                (
                    "cause",
                    models.TextField(blank=True, help_text="Why the first poll failed. Empty if none was tried."),
                ),
                ("last_read_at", models.DateTimeField(blank=True, null=True)),
                (
                    "stale_at",
                    models.DateTimeField(help_text="When the data became stale, or would have had the outage lasted."),
                ),
            ],
            options={
                "ordering": ("-began_at", "-id"),
            },
        ),
        migrations.CreateModel(
            name="PrunedSnapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.BigIntegerField(help_text="The id that the snapshot had.")),
                ("hash", models.CharField(max_length=64)),
                ("system_source", models.CharField(blank=True, max_length=20)),
                ("taken_at", models.DateTimeField()),
                ("until", models.DateTimeField(help_text="When the snapshot after it was taken.")),
                ("pruned_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ("taken_at", "number"),
            },
        ),
        migrations.CreateModel(
            name="SearchPage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.SmallIntegerField()),
                ("shard", models.IntegerField()),
                ("sealed", models.BinaryField(default=b"")),
            ],
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, validators=[devices.models.labels.validate_line])),
                ("key", models.CharField(editable=False, max_length=300, unique=True)),
                ("description", models.CharField(blank=True, max_length=500)),
                (
                    "own_workers",
                    models.BooleanField(
                        default=False,
                        help_text="Reach its devices only from workers that were started with `dsx run poll --site`.",
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("taken_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "confirmed_at",
                    models.DateTimeField(blank=True, help_text="The last later reading that said the same.", null=True),
                ),
                ("replies", models.JSONField(default=dict)),
                ("sources", models.JSONField(default=dict)),
                ("capabilities", models.CharField(blank=True, max_length=64)),
                ("with_defaults", models.CharField(blank=True, max_length=30)),
                ("account", models.CharField(blank=True, max_length=200)),
                (
                    "changed_by",
                    models.CharField(blank=True, help_text="Who made the change, if the device says.", max_length=500),
                ),
                ("advertises_immutability", models.BooleanField(default=False)),
                ("warnings", models.JSONField(blank=True, default=list)),
                ("fingerprint", models.CharField(max_length=64)),
                (
                    "hash",
                    models.CharField(
                        blank=True, help_text="SHA-256 of the record, for reports to cite.", max_length=64
                    ),
                ),
                ("system_source", models.CharField(blank=True, max_length=20)),
                ("system_setting", models.CharField(default="auto", max_length=20)),
                ("system_seen", models.CharField(blank=True, max_length=64)),
                ("view_root", models.CharField(blank=True, max_length=64)),
                ("counts", models.JSONField(blank=True, default=dict)),
                ("findings_root", models.CharField(blank=True, max_length=64)),
                ("finding_counts", models.JSONField(blank=True, default=dict)),
                ("system_digest", models.CharField(blank=True, max_length=64)),
                ("conditional", models.CharField(blank=True, max_length=64)),
                ("view_error", models.TextField(blank=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("queued_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("lease_until", models.DateTimeField(blank=True, null=True)),
                ("context", models.CharField(blank=True, max_length=64)),
                ("essence", models.CharField(blank=True, max_length=64)),
                ("essence_rules", models.CharField(blank=True, max_length=64)),
                ("applied_rules", models.CharField(blank=True, max_length=64)),
                (
                    "unchanged",
                    models.BooleanField(
                        default=False, help_text="Ignored values aside, it is like the snapshot before."
                    ),
                ),
                (
                    "ignored_findings",
                    models.PositiveIntegerField(default=0, help_text="How many findings ignore rules left out."),
                ),
                ("outdated", models.PositiveIntegerField(default=0)),
                (
                    "software_version",
                    models.CharField(blank=True, help_text="As the device had last reported it.", max_length=100),
                ),
                ("changes", models.JSONField(blank=True, default=dict)),
                ("upgrade", models.JSONField(blank=True, default=dict)),
                ("defaults_root", models.CharField(blank=True, max_length=64)),
                ("defaults_error", models.TextField(blank=True)),
                ("defaults_attempts", models.PositiveSmallIntegerField(default=0)),
                ("defaults_queued_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ("-taken_at", "-id"),
            },
        ),
        migrations.CreateModel(
            name="StoredModuleSet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("manifest", models.JSONField()),
                ("index", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="Tag",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(editable=False, max_length=300, unique=True)),
                ("description", models.CharField(blank=True, max_length=500)),
                ("name", models.CharField(max_length=100, validators=[devices.models.labels.validate_tag])),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="UpgradePreview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file", models.CharField(blank=True, max_length=64)),
                ("modules", models.JSONField(blank=True, default=list)),
                ("all_modules", models.BooleanField(default=False)),
                ("origin", models.CharField(help_text="Where the new system comes from, in words.", max_length=500)),
                (
                    "group",
                    models.CharField(blank=True, help_text="The group that was tried, if one was.", max_length=100),
                ),
                ("include", models.JSONField(blank=True, default=list)),
                ("exclude", models.JSONField(blank=True, default=list)),
                ("hardware", models.JSONField(blank=True, default=list)),
                ("created_by", models.CharField(blank=True, max_length=200)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="UpgradeResult",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("verdict", models.CharField(default="waiting", max_length=10)),
                ("counts", models.JSONField(blank=True, default=dict)),
                ("error", models.TextField(blank=True, help_text="Why the device could not be tried.")),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("sealed_limits", models.BinaryField(default=b"")),
                ("sealed_effects", models.BinaryField(default=b"")),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="UploadedModules",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("texts", models.JSONField()),
                ("uploaded_at", models.DateTimeField(auto_now=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Blob",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("data", models.BinaryField()),
                (
                    "derived",
                    models.BooleanField(
                        default=False, help_text="Can be made again from the blobs that are not derived."
                    ),
                ),
                ("unused_since", models.DateTimeField(blank=True, null=True)),
                (
                    "base",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="deltas",
                        to="devices.blob",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Freshness",
            fields=[
                (
                    "device",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="freshness",
                        serialize=False,
                        to="devices.device",
                    ),
                ),
                ("since", models.DateTimeField()),
                ("read_at", models.DateTimeField()),
                ("stale_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="SearchSignature",
            fields=[
                (
                    "device",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="search_signature",
                        serialize=False,
                        to="devices.device",
                    ),
                ),
                ("sealed", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="ChangeNotice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("user", models.CharField(max_length=200)),
                ("received_at", models.DateTimeField()),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="devices.device"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="IgnoreRule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "pattern",
                    models.CharField(max_length=2000, validators=[devices.models.ignore_rule.validate_pattern]),
                ),
                ("reason", models.CharField(blank=True, max_length=500)),
                ("created_by", models.CharField(blank=True, editable=False, max_length=150)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "device",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="devices.device",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.devicegroup",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=50)),
                ("module", models.CharField(max_length=200)),
                ("queue", models.CharField(max_length=20)),
                ("title", models.CharField(max_length=300)),
                ("sealed_parameters", models.BinaryField(default=b"")),
                ("sealed_result", models.BinaryField(default=b"")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("step", models.TextField(blank=True, help_text="What the job is doing.")),
                ("done", models.PositiveIntegerField(default=0)),
                (
                    "total",
                    models.PositiveIntegerField(
                        blank=True, help_text="What `done` counts up to, if that is known.", null=True
                    ),
                ),
                ("error", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(blank=True, db_index=True, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("lease_holder", models.CharField(blank=True, max_length=32)),
                ("lease_until", models.DateTimeField(blank=True, null=True)),
                (
                    "device",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="devices.device",
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
    ]
