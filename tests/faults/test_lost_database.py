"""PostgreSQL goes away under a running service, and comes back."""

import httpx

from devices import storage_faults
from tests.faults.service import PATIENCE, HeldDevice, Service, eventually, ports


def test_the_database_crashes_in_mid_poll_and_is_restarted(tmp_path, postgresql, simulator):
    with Service(tmp_path, DATABASE_URL=postgresql.new_database()) as service, HeldDevice() as device:
        service.furnish(simulator)
        with service.surviving():
            service.add("uploaded", protocol="file")
            service.add_scripted("mid-poll", device)
            assert device.reached.wait(PATIENCE)
            service.upload("uploaded", running=ports(1000, 9000))
            postgresql.crash()
            try:
                device.answer.set()
                answers = [
                    service.try_upload("uploaded", running=ports(1, 1500)),
                    service.api.get("/api/v1/devices/"),
                    service.api.get("/restconf/witness/data"),
                    httpx.get(f"{service.url}/devices/", cookies={"sessionid": "a" * 32}, timeout=60, trust_env=False),
                ]
                for answer in answers:
                    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "30")
                    assert storage_faults.GONE in answer.text
                assert service.api.get("/healthz").json() == {"database": "down", "broker": "ok"}
                eventually(lambda: "A poll was cut short" in service.log.read_text())
            finally:
                postgresql.start()
            assert service.settled("mid-poll")["failures"] == 0 and len(service.snapshots("mid-poll")) == 1
        log = service.log.read_text()
        assert "Traceback" not in log and "starting it again" not in log, log
