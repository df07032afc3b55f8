from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from kombu.exceptions import OperationalError
from redis import RedisError

from explorer.celery import app
from explorer.models import User


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    answers = {"database": database_answers(), "broker": broker_answers()}
    report = {part: "ok" if answered else "down" for part, answered in answers.items()}
    return JsonResponse(report, status=200 if all(answers.values()) else 503)


def database_answers() -> bool:
    try:
        User.objects.exists()
    except DatabaseError:
        return False
    return True


def broker_answers() -> bool:
    try:
        with app.connection_for_write() as connection:
            return connection.default_channel.client.ping()
    except (OperationalError, RedisError, OSError):
        return False
