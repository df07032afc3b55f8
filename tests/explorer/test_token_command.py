import re

import pytest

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
