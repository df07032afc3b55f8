from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from devices import jobs
from devices.models import Job
from explorer.accounts.roles import visible_jobs
from explorer.api.pagination import Pages


class JobSummarySerializer(serializers.ModelSerializer[Job]):
    url = serializers.HyperlinkedIdentityField("api-job-detail")
    device = serializers.CharField(source="device.name", allow_null=True, read_only=True)
    state = serializers.CharField(help_text="`queued`, `running`, `done`, `failed` or `cancelled`.")

    class Meta:
        model = Job
        fields: tuple[str, ...] = (
            *("id", "url", "kind", "title", "device", "state", "step", "done", "total"),
            *("error", "created_at", "finished_at"),
        )


class JobSerializer(JobSummarySerializer):
    result = serializers.JSONField(allow_null=True, help_text="Depends on the kind. Partial until the job is done.")

    class Meta(JobSummarySerializer.Meta):
        fields = (*JobSummarySerializer.Meta.fields, "result")


def accepted(request: Request, job: Job) -> Response:
    """The answer to a request that started a job."""
    location = reverse("api-job-detail", [job.pk], request=request)
    data = JobSerializer(job, context={"request": request}).data
    return Response(data, status.HTTP_202_ACCEPTED, headers={"Location": location})


@extend_schema_view(
    list=extend_schema(summary="List your jobs, newest first", responses=JobSummarySerializer),
    retrieve=extend_schema(summary="Read a job's progress and result"),
)
@extend_schema(tags=["jobs"])
class JobViewSet(viewsets.ReadOnlyModelViewSet[Job]):
    """A job is visible to the user who started it, for 30 days after it ends."""

    queryset = Job.objects.none()  # tells the OpenAPI generator the model
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Job]:
        own = visible_jobs(self.request.user)
        return own.defer("sealed_result", "sealed_parameters") if self.action == "list" else own

    def get_serializer_class(self) -> type[JobSummarySerializer]:
        return JobSummarySerializer if self.action == "list" else JobSerializer

    @extend_schema(summary="Cancel a job", request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """What the job has done so far stays done. A job that has ended is left as it is."""
        job = self.get_object()
        jobs.cancel(job)
        return Response(self.get_serializer(job).data)
