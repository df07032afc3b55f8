from explorer.accounts.tokens import store_token
from explorer.models import Token


def issue_token(user, role=None, **fields):
    """The secret of a new token. Unlike a grant, it adds nothing to the log."""
    return store_token(Token(user=user, role=role or user.role, **fields))
