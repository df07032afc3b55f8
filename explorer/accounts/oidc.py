"""The relying party's side of OpenID Connect's code flow (Core section 3.1), with PKCE (RFC 7636)."""

import base64
import hashlib
import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import quote_plus, urlencode

from django.utils import timezone
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from devices import outbound
from explorer.accounts.provider import Provider, is_private

# No "none", and no HMAC, whose key the provider's public one could be mistaken for.
ALGORITHMS = [*(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)), "EdDSA", "Ed25519"]
CLOCK_SKEW = 60  # seconds
TIMEOUT = 15
MAX_BYTES = 2**20


class SignInError(Exception):
    """The message is for the person who tried, and holds no secret."""


class Identity(NamedTuple):
    subject: str
    name: str
    email: str
    groups: set[str]


def begin(provider: Provider, redirect_uri: str, state: str) -> tuple[str, dict[str, str]]:
    """The address to send the browser to, and what its session must keep for `finish`."""
    kept = {"nonce": secrets.token_urlsafe(32), "verifier": secrets.token_urlsafe(48), "redirect_uri": redirect_uri}
    challenge = base64.urlsafe_b64encode(hashlib.sha256(kept["verifier"].encode()).digest()).rstrip(b"=")
    query = {
        "response_type": "code",
        "client_id": provider.client_id,
        "redirect_uri": redirect_uri,
        "scope": provider.scopes,
        "state": state,
        "nonce": kept["nonce"],
        "code_challenge": challenge.decode(),
        "code_challenge_method": "S256",
    }
    endpoint = _discover(provider)["authorization_endpoint"]
    return f"{endpoint}{'&' if '?' in endpoint else '?'}{urlencode(query)}", kept


def finish(provider: Provider, answer: Mapping[str, Any], kept: Mapping[str, str]) -> Identity:
    """`answer` is the query that the browser came back with."""
    if answer.get("iss", provider.issuer) != provider.issuer:  # RFC 9207
        raise SignInError("The answer came from another provider.")
    if "error" in answer or not answer.get("code"):
        raise SignInError(f"The provider did not sign you in: {answer.get('error', 'it sent no code')[:100]}.")
    metadata = _discover(provider)
    tokens = _redeem(provider, metadata, answer["code"], kept)
    claims = _verify(provider, tokens.get("id_token"), _fetch(provider, "keys", metadata["jwks_uri"]), kept["nonce"])
    if _claim(claims, provider.groups_claim) is None and is_private(metadata.get("userinfo_endpoint")):
        bearer = {"Authorization": f"Bearer {tokens.get('access_token')}"}
        more = _fetch(provider, "user's details", metadata["userinfo_endpoint"], bearer)
        if more.get("sub") != claims["sub"]:  # Core section 5.3.2
            raise SignInError("The provider sent the details of another user.")
        claims = more | claims
    groups = _claim(claims, provider.groups_claim)
    name, email = (text if isinstance(text := claims.get(key), str) else "" for key in ("preferred_username", "email"))
    named = {group for group in (groups if isinstance(groups, list) else [groups]) if isinstance(group, str)}
    return Identity(claims["sub"], name or email or claims["sub"], email, named)


def _discover(provider: Provider) -> dict[str, Any]:
    """Asked for at each sign-in, like the keys, so that no cache goes stale when the provider rotates them."""
    metadata = _fetch(provider, "configuration", f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration")
    if metadata.get("issuer") != provider.issuer:  # Discovery section 4.3
        raise SignInError(f"The provider calls itself {metadata.get('issuer')!a:.200}. Check DSX_OIDC_ISSUER.")
    for name in ("authorization_endpoint", "token_endpoint", "jwks_uri"):
        if not is_private(metadata.get(name)):
            raise SignInError(f"The provider's configuration has no https address for {name}.")
    return metadata


def _redeem(provider: Provider, metadata: Mapping[str, Any], code: str, kept: Mapping[str, str]) -> dict[str, Any]:
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": kept["redirect_uri"],
        "code_verifier": kept["verifier"],
    }
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    methods = metadata.get("token_endpoint_auth_methods_supported")
    if not provider.client_secret:
        form["client_id"] = provider.client_id
    elif isinstance(methods, list) and "client_secret_basic" not in methods:
        form |= {"client_id": provider.client_id, "client_secret": provider.client_secret}
    else:
        pair = f"{quote_plus(provider.client_id)}:{quote_plus(provider.client_secret)}"  # RFC 6749 section 2.3.1
        headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return _fetch(provider, "tokens", metadata["token_endpoint"], headers, urlencode(form).encode())


def _verify(provider: Provider, token: Any, keys: Any, nonce: str) -> dict[str, Any]:
    """Core section 3.1.3.7."""
    expected = jwt.JWTClaimsRegistry(
        now=int(timezone.now().timestamp()),
        leeway=CLOCK_SKEW,
        iss={"essential": True, "value": provider.issuer},
        aud={"essential": True, "value": provider.client_id},
        azp={"value": provider.client_id},
        sub={"essential": True},
        exp={"essential": True},
        iat={"essential": True},
        nonce={"essential": True, "value": nonce},
    )
    registry = JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)  # providers add headers of their own
    try:
        claims = jwt.decode(token, KeySet.import_key_set(keys), registry=registry).claims
        expected.validate(claims)
    except JoseError as error:
        raise SignInError(f"The provider's ID token was refused: {error!s:.200}") from None
    except (ValueError, TypeError, KeyError, AttributeError):
        raise SignInError("The provider's ID token or its keys are missing or malformed.") from None
    if isinstance(claims["aud"], list) and len(claims["aud"]) > 1 and "azp" not in claims:
        raise SignInError("The provider's ID token was refused: it is for several clients, and has no 'azp'.")
    if len(claims["sub"]) > 255 or not claims["sub"].isprintable():
        raise SignInError("The provider's ID token was refused: its 'sub' is no identifier.")
    return claims


def _claim(claims: Any, name: str) -> Any:
    """By its whole name, which may be a URL, or else by a path such as realm_access.roles."""
    if name in claims:
        return claims[name]
    for step in name.split("."):
        claims = claims.get(step) if isinstance(claims, dict) else None
    return claims


def _fetch(
    provider: Provider, what: str, url: str, headers: Mapping[str, str] | None = None, content: bytes | None = None
) -> dict[str, Any]:
    try:
        answer = outbound.request(
            "POST" if content else "GET",
            url,
            headers={"Accept": "application/json", **(headers or {})},
            content=content,
            ca_certificate=provider.ca_certificate,
            timeout=TIMEOUT,
            max_bytes=MAX_BYTES,
        )
    except outbound.OutboundError as error:
        raise SignInError(f"The provider could not be asked for the {what}. {error}") from None
    body = answer.json()
    if not isinstance(body, dict):
        raise SignInError(f"Asked for the {what}, the provider sent status {answer.status} and no JSON object.")
    if answer.status != 200:
        raise SignInError(f"The provider refused to send the {what}: {body.get('error', answer.status)!a:.100}.")
    return body
