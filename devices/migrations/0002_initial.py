import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("devices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="jobpart",
            name="job",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="devices.job"
            ),
        ),
        migrations.AddField(
            model_name="jumphost",
            name="credential_profile",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="jump_hosts", to="devices.credentialprofile"
            ),
        ),
        migrations.AddField(
            model_name="device",
            name="jump_host",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="devices",
                to="devices.jumphost",
            ),
        ),
        migrations.AddField(
            model_name="netboxlink",
            name="device",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="devices.device"
            ),
        ),
        migrations.AddField(
            model_name="netboxsource",
            name="credential_profile",
            field=models.ForeignKey(
                blank=True,
                help_text="For new devices.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="devices.credentialprofile",
            ),
        ),
        migrations.AddField(
            model_name="netboxlink",
            name="source",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="links", to="devices.netboxsource"
            ),
        ),
        migrations.AddField(
            model_name="outage",
            name="device",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="outages", to="devices.device"
            ),
        ),
        migrations.AddField(
            model_name="prunedsnapshot",
            name="device",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="pruned_snapshots",
                to="devices.device",
            ),
        ),
        migrations.AddConstraint(
            model_name="searchpage",
            constraint=models.UniqueConstraint(fields=("number", "shard"), name="unique_search_page"),
        ),
        migrations.AddField(
            model_name="devicegroup",
            name="sites",
            field=models.ManyToManyField(blank=True, related_name="groups", to="devices.site"),
        ),
        migrations.AddField(
            model_name="device",
            name="site",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="devices",
                to="devices.site",
            ),
        ),
        migrations.AddField(
            model_name="snapshot",
            name="baseline",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="devices.baseline",
            ),
        ),
        migrations.AddField(
            model_name="snapshot",
            name="device",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="snapshots", to="devices.device"
            ),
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
            model_name="snapshot",
            name="module_set",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="snapshots", to="devices.storedmoduleset"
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
        migrations.AddField(
            model_name="devicegroup",
            name="tags",
            field=models.ManyToManyField(blank=True, related_name="groups", to="devices.tag"),
        ),
        migrations.AddField(
            model_name="device",
            name="tags",
            field=models.ManyToManyField(blank=True, related_name="devices", to="devices.tag"),
        ),
        migrations.AddField(
            model_name="upgradepreview",
            name="donor",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="devices.device",
            ),
        ),
        migrations.AddField(
            model_name="upgradepreview",
            name="job",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="devices.job"
            ),
        ),
        migrations.AddField(
            model_name="upgradepreview",
            name="since",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="devices.snapshot",
            ),
        ),
        migrations.AddField(
            model_name="upgradepreview",
            name="snapshot",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="devices.snapshot",
            ),
        ),
        migrations.AddField(
            model_name="upgraderesult",
            name="device",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="devices.device"),
        ),
        migrations.AddField(
            model_name="upgraderesult",
            name="preview",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="results", to="devices.upgradepreview"
            ),
        ),
        migrations.AddField(
            model_name="upgraderesult",
            name="snapshot",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="devices.snapshot",
            ),
        ),
        migrations.AddField(
            model_name="uploadedmodules",
            name="device",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="devices.device"
            ),
        ),
        migrations.AddConstraint(
            model_name="netboxlink",
            constraint=models.UniqueConstraint(fields=("source", "remote_id"), name="unique_netbox_link"),
        ),
        migrations.AddConstraint(
            model_name="outage",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)), fields=("device",), name="one_open_outage"
            ),
        ),
        migrations.AddIndex(
            model_name="prunedsnapshot",
            index=models.Index(fields=["device", "until"], name="pruned_history"),
        ),
        migrations.AddIndex(
            model_name="snapshot",
            index=models.Index(fields=["device", "-taken_at", "-id"], name="snapshot_history"),
        ),
        migrations.AddIndex(
            model_name="snapshot",
            index=models.Index(condition=models.Q(("outdated__gt", 0)), fields=["device"], name="snapshot_outdated"),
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
        migrations.AddConstraint(
            model_name="upgraderesult",
            constraint=models.UniqueConstraint(fields=("preview", "device"), name="one_upgrade_result"),
        ),
    ]
