import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import devices.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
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
            ],
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, validators=[devices.validators.validate_name])),
                ("description", models.CharField(blank=True, max_length=500)),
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
                    "interval",
                    models.PositiveIntegerField(
                        default=900,
                        help_text="Seconds between polls.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31622400),
                        ],
                    ),
                ),
                ("enabled", models.BooleanField(default=True, help_text="Poll on the schedule, not only on request.")),
                ("simulated", models.BooleanField(default=False)),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
                ("next_poll_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("last_polled_at", models.DateTimeField(blank=True, null=True)),
                ("last_success_at", models.DateTimeField(blank=True, null=True)),
                ("last_error", models.TextField(blank=True)),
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
                ("listing", models.TextField(blank=True)),
            ],
            options={
                "ordering": ("name",),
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
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("taken_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("replies", models.JSONField(default=dict)),
                ("sources", models.JSONField(default=dict)),
                ("capabilities", models.CharField(blank=True, max_length=64)),
                ("with_defaults", models.CharField(blank=True, max_length=30)),
                ("account", models.CharField(blank=True, max_length=200)),
                ("advertises_immutability", models.BooleanField(default=False)),
                ("warnings", models.JSONField(blank=True, default=list)),
                ("fingerprint", models.CharField(max_length=64)),
                ("view_root", models.CharField(blank=True, max_length=64)),
                ("counts", models.JSONField(blank=True, default=dict)),
                ("view_error", models.TextField(blank=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("queued_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("lease_until", models.DateTimeField(blank=True, null=True)),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="snapshots", to="devices.device"
                    ),
                ),
                (
                    "module_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="snapshots",
                        to="devices.storedmoduleset",
                    ),
                ),
            ],
            options={
                "ordering": ("-taken_at", "-id"),
            },
        ),
        migrations.AddField(
            model_name="device",
            name="latest",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="devices.snapshot",
            ),
        ),
        migrations.AddField(
            model_name="device",
            name="module_set",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="devices.storedmoduleset",
            ),
        ),
        migrations.AddIndex(
            model_name="snapshot",
            index=models.Index(fields=["device", "-taken_at", "-id"], name="snapshot_history"),
        ),
        migrations.AddIndex(
            model_name="snapshot",
            index=models.Index(
                condition=models.Q(("view_error", ""), ("view_root", "")), fields=["queued_at"], name="snapshot_pending"
            ),
        ),
        migrations.AddConstraint(
            model_name="device",
            constraint=models.UniqueConstraint(
                condition=models.Q(("archived_at", None)), fields=("name",), name="unique_device_name"
            ),
        ),
    ]
