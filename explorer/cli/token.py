import argparse
import sys

from explorer.cli import CommandError, start_django


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("user", metavar="USER")
    parser.add_argument(
        "--role",
        choices=["viewer", "auditor", "operator", "admin"],
        help="what the token may do (default: the user's role, which is viewer for a new user)",
    )


def run(options: argparse.Namespace) -> int:
    start_django()
    from django.contrib.auth.hashers import make_password
    from django.core.exceptions import ValidationError

    from explorer.accounts.tokens import issue_token
    from explorer.models import Role, User, rank

    name = User.normalize_username(options.user)
    try:
        User._meta.get_field("username").clean(name, None)
    except ValidationError as error:
        raise CommandError(f"{name!r} cannot be a user name. {' '.join(error.messages)}") from None
    user, _ = User.objects.get_or_create(
        username=name, defaults={"role": options.role or Role.VIEWER, "password": make_password(None)}
    )
    if not user.is_active:
        raise CommandError(f"{name} is deactivated, so a token would not work")
    if options.role and rank(options.role) > rank(user.role):
        print(f"The role of {name} is raised from {user.role} to {options.role}.", file=sys.stderr)
        user.role = options.role
        user.save(update_fields=["role"])
    print(issue_token(user, options.role))
    return 0
