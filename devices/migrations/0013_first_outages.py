from datetime import timedelta

from django.db import migrations


def start_the_record(apps, schema_editor):
    """From what each device knows of its last poll."""
    for device in apps.get_model("devices", "Device")._base_manager.filter(archived_at=None):
        read_at = device.last_success_at
        life = timedelta(seconds=max(3 * (device.interval or 900), 300))
        if device.protocol == "file":
            life = timedelta(days=30)
        if read_at:
            apps.get_model("devices", "Freshness").objects.create(
                device=device, since=read_at, read_at=read_at, stale_at=read_at + life
            )
        if device.protocol != "file" and device.last_polled_at not in (None, read_at):
            apps.get_model("devices", "Outage").objects.create(
                device=device,
                began_at=device.last_polled_at,
                cause=device.last_error or "The poll failed.",
                last_read_at=read_at,
                stale_at=(read_at or device.last_polled_at) + life,
            )


class Migration(migrations.Migration):
    dependencies = [("devices", "0012_outages")]

    operations = [migrations.RunPython(start_the_record, migrations.RunPython.noop)]
