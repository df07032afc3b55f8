"""A user's background jobs, and the progress and result of each."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from devices import jobs
from explorer.accounts.roles import visible_jobs
from explorer.pages.parameters import page_of


@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    own = visible_jobs(request.user).defer("sealed_result", "sealed_parameters")
    return render(request, "jobs/list.html", {"page": page_of(request, own, 50)})


@require_safe
def page(request: HttpRequest, job_id: int) -> HttpResponse:
    """To htmx, only the part that changes. Any page can load it, and it renews itself until the job ends."""
    job = get_object_or_404(visible_jobs(request.user), pk=job_id)
    context = {
        "job": job,
        "device": job.device,
        "result": job.result,
        "result_templates": [f"jobs/{job.kind}.html", "jobs/result.html"],
    }
    return render(request, "jobs/progress.html" if "HX-Request" in request.headers else "jobs/page.html", context)


@require_POST
def cancel(request: HttpRequest, job_id: int) -> HttpResponse:
    jobs.cancel(get_object_or_404(visible_jobs(request.user), pk=job_id))
    return redirect("job", job_id)
