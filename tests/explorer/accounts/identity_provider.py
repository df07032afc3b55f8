"""An OpenID Connect provider on loopback, strict about what a client sends."""

import base64
import hashlib
import secrets
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import ECKey, KeySet

CLIENT, SECRET = "dsx", "s3cr:et +"
BASIC = "Basic " + base64.b64encode(b"dsx:s3cr%3Aet+%2B").decode()


def new_key():
    return ECKey.generate_key("P-256", {"kid": "one"})


class IdentityProvider:
    def __init__(self):
        self.url, self.key, self.codes = "", new_key(), {}
        self.claims = {"sub": "4711", "preferred_username": "ada", "groups": ["auditors"]}
        self.userinfo, self.metadata = {"sub": "4711"}, {}
        self.sign = lambda claims: jwt.encode({"alg": "ES256", "kid": "one"}, claims, self.key)

    def answer(self, request):
        address = urlsplit(request.path)
        match address.path:
            case "/.well-known/openid-configuration":
                endpoints = {
                    f"{name}_endpoint": f"{self.url}/{name}" for name in ("authorization", "token", "userinfo")
                }
                return 200, {"issuer": self.url, "jwks_uri": f"{self.url}/keys"} | endpoints | self.metadata, {}
            case "/keys":
                return 200, KeySet([self.key]).as_dict(private=False), {}
            case "/authorization":
                return self.authorize(dict(parse_qsl(address.query)))
            case "/token":
                return self.redeem(request)
            case "/userinfo" if request.headers["Authorization"] == "Bearer access":
                return 200, self.userinfo, {}
        return 404, {}, {}

    def authorize(self, query):
        needed = {"client_id": CLIENT, "response_type": "code", "code_challenge_method": "S256"}
        if not (needed.items() <= query.items() and "openid" in query["scope"].split()):
            return 400, {"error": "invalid_request"}, {}
        self.codes[code := secrets.token_urlsafe()] = query
        return 302, {}, {"Location": f"{query['redirect_uri']}?{urlencode({'code': code, 'state': query['state']})}"}

    def redeem(self, request):
        form = dict(parse_qsl(request.body.decode()))
        if self.metadata.get("token_endpoint_auth_methods_supported") == ["client_secret_post"]:
            known = (form.get("client_id"), form.get("client_secret")) == (CLIENT, SECRET)
        else:
            known = request.headers["Authorization"] == BASIC
        if not known:
            return 401, {"error": "invalid_client"}, {}
        asked = self.codes.pop(form["code"], {})
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).decode()
        if (asked.get("code_challenge"), asked.get("redirect_uri")) != (challenge.rstrip("="), form["redirect_uri"]):
            return 400, {"error": "invalid_grant"}, {}
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT, "iat": now, "exp": now + 300, "nonce": asked["nonce"]} | self.claims
        token = self.sign({name: value for name, value in claims.items() if value is not None})
        return 200, {"id_token": token, "access_token": "access", "token_type": "Bearer"}, {}
