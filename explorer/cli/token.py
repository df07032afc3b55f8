import argparse
import sys
from datetime import UTC, datetime, timedelta

from explorer.cli import CommandError, start_django


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("user", metavar="USER")
    parser.add_argument(
        "--role",
        choices=["viewer", "auditor", "operator", "admin"],
        help="what the token may do (default: the user's role, which is viewer for a new user)",
    )
    parser.add_argument("--name", default="", help="what the token is for")
    parser.add_argument("--days", type=int, metavar="N", help="let it expire after N days (default: never)")
    parser.add_argument("--read-only", action="store_true", help="let it change nothing, whatever its role")


def run(options: argparse.Namespace) -> int:
    start_django()
    from django.contrib.auth.hashers import make_password
    from django.core.exceptions import ValidationError

    from explorer.accounts.tokens import grant
    from explorer.audit import log
    from explorer.models import Role, Token, User, rank

    name = User.normalize_username(options.user)
    try:
        User._meta.get_field("username").clean(name, None)
    except ValidationError as error:
        raise CommandError(f"{name!r} cannot be a user name. {' '.join(error.messages)}") from None
    try:
        Token._meta.get_field("name").clean(options.name, None)
    except ValidationError as error:
        raise CommandError(f"{options.name!r} cannot be a token's name. {' '.join(error.messages)}") from None
    if options.days is not None and not 1 <= options.days <= 3650:
        raise CommandError("--days must be from 1 to 3650")
    user, created = User.objects.get_or_create(
        username=name, defaults={"role": options.role or Role.VIEWER, "password": make_password(None)}
    )
    if created:
        log.record(None, "user.added", name=name, role=user.role)
    if not user.is_active:
        raise CommandError(f"{name} is deactivated, so a token would not work")
    if options.role and rank(options.role) > rank(user.role):
        if user.issuer:
            raise CommandError(f"{name} has the role {user.role} from the identity provider, so it cannot be raised")
        if user.limited and options.role == Role.ADMIN:
            raise CommandError(f"{name} is limited to sites or tags, so cannot be an administrator")
        log.record(None, "user.changed", name=name, changes={"role": [user.role, options.role]})
        print(f"The role of {name} is raised from {user.role} to {options.role}.", file=sys.stderr)
        user.role = options.role
        user.save(update_fields=["role"])
    token = Token(user=user, role=options.role or user.role, name=options.name, read_only=options.read_only)
    token.expires_at = options.days and datetime.now(UTC) + timedelta(days=options.days)
    print(grant(None, token))
    return 0
