from django.db import migrations
from django.utils import timezone

from devices.snapshot_hash import citation
from explorer.audit import triggers
from explorer.models.log import GENESIS, entry_hash


def cite_snapshots(apps, schema_editor):
    """Those from before there was a log."""
    entry_model, snapshots = apps.get_model("explorer", "LogEntry"), apps.get_model("devices", "Snapshot").objects
    entries = entry_model.objects.order_by("-number")
    cited = set(entries.filter(action="snapshot.stored").values_list("details__snapshot", flat=True))
    number, previous = entries.values_list("number", "hash").first() or (0, GENESIS)
    for key in sorted(set(snapshots.values_list("pk", flat=True)) - cited):
        snapshot = snapshots.select_related("device").get(pk=key)
        entry = entry_model(
            number=(number := number + 1),
            previous=previous,
            at=timezone.now(),
            action="snapshot.stored",
            via="service",
            device_id=snapshot.device_id,
            device_name=snapshot.device.name,
            details=citation(snapshot) | {"before_the_log": True},
        )
        entry.hash = previous = entry_hash(entry)
        entry.save(force_insert=True)


class Migration(migrations.Migration):
    dependencies = [("devices", "0014_snapshot_hash"), ("explorer", "0006_alerts")]

    operations = [
        migrations.RunPython(
            lambda apps, editor: triggers.install(editor.connection),
            lambda apps, editor: triggers.remove(editor.connection),
        ),
        migrations.RunPython(cite_snapshots, migrations.RunPython.noop),
    ]
