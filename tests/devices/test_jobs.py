from datetime import timedelta

import pytest
from django.utils import timezone

from devices import jobs
from devices.models import Job, JobPart

pytestmark = pytest.mark.django_db


@jobs.kind("test-echo", queue="poll")
def echo(job):
    if job.parameters == "refuse":
        raise jobs.JobError("It cannot be done.")
    if job.parameters == "crash":
        raise KeyError("hunter2")
    if job.parameters == "cancel":
        job.report("Halfway", 1, 2, result={"so far": 1})
        jobs.cancel(Job.objects.get(pk=job.pk))
    job.report("Echoing")
    return {"said": job.parameters, "upload": b"".join(job.upload()).decode()}


def finished(parameters, **options):
    job = echo.start("Echo", parameters, **options)
    jobs.run(job.pk)
    return Job.objects.get(pk=job.pk)


def test_a_job_keeps_its_data_encrypted_and_only_its_result_in_the_end():
    job = echo.start("Echo", "hunter2", upload=[b"hunter", b"2"])
    assert b"hunter" not in job.sealed_parameters + b"".join(part.sealed for part in job.parts.all())
    jobs.run(job.pk)
    jobs.run(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts, job.result) == ("done", 1, {"said": "hunter2", "upload": "hunter2"})
    assert b"hunter2" not in job.sealed_result and job.parameters is None and not JobPart.objects.exists()


def test_a_failure_says_why_but_an_unforeseen_one_quotes_nothing():
    assert finished("refuse").error == "It cannot be done."
    crashed = finished("crash")
    assert crashed.state == "failed" and "KeyError" in crashed.error and "hunter2" not in crashed.error


def test_a_cancelled_job_stops_at_its_next_report_and_keeps_what_it_had():
    job = finished("cancel")
    assert (job.state, job.result) == ("cancelled", {"so far": 1})


def test_the_job_of_a_dead_worker_is_queued_again_but_not_for_ever():
    job = echo.start("Echo")
    Job.objects.update(state="running", lease_holder="dead", lease_until=timezone.now(), attempts=jobs.MAX_ATTEMPTS)
    jobs.queue_due()
    assert Job.objects.get().state == "queued"
    jobs.run(job.pk)
    assert Job.objects.get().error == jobs.CUT_OFF


def test_jobs_are_forgotten_after_thirty_days():
    old, new = finished(1), finished(2)
    Job.objects.filter(pk=old.pk).update(finished_at=timezone.now() - timedelta(days=31))
    jobs.queue_due()
    assert list(Job.objects.all()) == [new]


def test_only_its_owner_sees_or_cancels_a_job(client, operator, admin):
    job = echo.start("Echo <b>", owner=operator)
    pages = (f"/jobs/{job.pk}/", f"/api/v1/jobs/{job.pk}/")
    client.force_login(admin)
    assert {client.get(url).status_code for url in pages} == {404}
    assert {client.post(f"{url}cancel/").status_code for url in pages} == {404}
    assert client.get("/api/v1/jobs/").json()["results"] == []
    client.force_login(operator)
    assert "Echo &lt;b&gt;" in client.get("/jobs/").text and "Waiting for a worker" in client.get(pages[0]).text
    assert client.post(f"{pages[1]}cancel/").json()["state"] == "cancelled"
