import re
from datetime import timedelta

import pytest
from django.utils import timezone
from rest_framework.test import APIClient

from explorer.cli import main
from explorer.models import Token, User

pytestmark = pytest.mark.django_db


def test_token_is_printed_alone_and_its_user_has_no_password(capsys):
    assert main(["token", "alice", "--role", "auditor"]) == 0
    assert re.fullmatch(r"dsx_[\w-]{43}\n", capsys.readouterr().out)
    user = User.objects.get()
    assert (user.role, user.has_usable_password()) == ("auditor", False)


def test_role_is_raised_for_a_token_but_never_lowered(auditor):
    for role in ("operator", "viewer"):
        main(["token", "auditor", "--role", role])
    assert User.objects.get().role == "operator"
    assert [token.role for token in Token.objects.order_by("id")] == ["operator", "viewer"]


def test_bad_user_name_is_refused(capsys):
    assert main(["token", "two words"]) == 2
    assert "'two words' cannot be a user name" in capsys.readouterr().err
    assert not User.objects.exists()


def test_token_can_be_named_expire_and_only_read(capsys):
    before = timezone.now()
    assert main(["token", "ci", "--role", "operator", "--name", "Nightly", "--days", "7", "--read-only"]) == 0
    token = Token.objects.get()
    assert token.name == "Nightly"
    assert before <= token.expires_at - timedelta(days=7) <= timezone.now()
    api = APIClient(headers={"Authorization": f"Bearer {capsys.readouterr().out.strip()}"})
    assert api.get("/api/v1/devices/").status_code == 200
    refused = api.post("/api/v1/devices/", {"name": "edge", "protocol": "file"}, format="json")
    assert refused.status_code == 403 and "read-only" in refused.text


@pytest.mark.parametrize(
    ("options", "fault"),
    [(["--days", "0"], "from 1 to 3650"), (["--days", "3651"], "from 1 to 3650"), (["--name", "n" * 999], "name")],
    ids=["no-days", "too-many-days", "long-name"],
)
def test_bad_token_option_is_refused_and_makes_no_user(capsys, options, fault):
    assert main(["token", "ci", *options]) == 2
    assert fault in capsys.readouterr().err
    assert not User.objects.exists()
