from datetime import UTC

import pytest

from devices.dumps.names import read_name


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("edge-1", "edge-1 running"),
        ("core/10.0.0.1", "10.0.0.1 running"),
        ("edge-1.example.net.xml.gz", "edge-1.example.net running"),
        ("edge-1/2024-03-01.xml", "edge-1 running 2024-03-01T00:00:00+00:00"),
        ("edge-1/backup_20240301_1230.json", "edge-1 running 2024-03-01T12:30:00+00:00"),
        ("2024/03/01/edge-1-system.xml", "edge-1 system 2024-03-01T00:00:00+00:00"),
        ("20240301/10.0.0.1.xml", "10.0.0.1 running 2024-03-01T00:00:00+00:00"),
        ("2024-03-01/1001.xml", "1001 running 2024-03-01T00:00:00+00:00"),
        ("2024-03-01/10.10.0.1.xml", "10.10.0.1 running 2024-03-01T00:00:00+00:00"),
        ("edge-1/2024-03-01T12:30:05+02:00/intended.xml", "edge-1 intended 2024-03-01T12:30:05+02:00"),
        ("edge-1_2024-03-01_12-30-05_running-config.txt", "edge-1 running 2024-03-01T12:30:05+00:00"),
        ("operational/edge-1.json", "edge-1 operational"),
        ("billing-system/edge-1.xml", "edge-1 running"),
        ("sw-20241399.xml", "sw-20241399 running"),
        ("known-system.xml", "known-system running"),
        ("known-system/2024-03-01/system.xml", "known-system system 2024-03-01T00:00:00+00:00"),
    ],
)
def test_a_path_names_device_datastore_and_date(path, expected):
    device, datastore, date = read_name(path, UTC, {"known-system"})
    assert f"{device} {datastore} {date.isoformat() if date else ''}".strip() == expected
