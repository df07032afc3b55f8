"""Who is asking: the API's tokens and sessions, and Basic with a token, which is all that many clients can send."""

import base64

from django.http import HttpRequest
from rest_framework.exceptions import AuthenticationFailed

from explorer.accounts.tokens import BearerAuthentication
from explorer.models import User
from yang.restconf.media import RestconfError

CHALLENGES = 'Basic realm="Datastore Explorer", Bearer realm="Datastore Explorer"'


def authenticate(request: HttpRequest) -> User:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    try:
        if scheme.lower() == "bearer":
            return BearerAuthentication().authenticate_credentials(credentials.strip())[0]
        if scheme.lower() == "basic":
            token = base64.b64decode(credentials).decode().partition(":")[2]
            return BearerAuthentication().authenticate_credentials(token)[0]
    except (AuthenticationFailed, ValueError):
        raise RestconfError(401, "This token is not valid. `dsx token` makes a new one.") from None
    if isinstance(request.user, User):
        return request.user
    raise RestconfError(401, "Send a token from `dsx token`, as a bearer token or as the password of Basic.")
