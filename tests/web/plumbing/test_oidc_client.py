"""How the service proves itself to providers that read its secret in different ways, and trusts theirs."""

import json
import time
from base64 import b64decode
from contextlib import closing, contextmanager
from urllib.parse import parse_qsl, unquote_plus

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import ECKey

from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from tests.support.firm import LocalFirm
from tests.support.loopback import own_authority, web_server
from tests.web.visitor import Visitor

CLIENT, SECRET = "auctionhouse", "a+b%2Fc %:é"
KEY = ECKey.generate_key("P-256")


def _basic(request):
    return b64decode(request.headers.get("Authorization", "").removeprefix("Basic ")).decode().split(":", 1)


READINGS = {
    "decodes": lambda request, form: [unquote_plus(part) for part in _basic(request)],
    "does not decode": lambda request, form: _basic(request),
    "takes the form": lambda request, form: [form.get("client_id"), form.get("client_secret")],
}


class Provider:
    """Its code is the nonce, which saves it a memory."""

    def __init__(self, reading):
        self.reading, self.url, self.token_requests = READINGS[reading], None, 0

    def __call__(self, request):
        status, document = 200, {"keys": [KEY.as_dict(private=False)]}
        if request.path == "/token":
            status, document = self._token(request, dict(parse_qsl(request.body.decode())))
        elif request.path != "/keys":
            paths = {
                "authorization_endpoint": "/authorize?p=1",
                "token_endpoint": "/token",
                "jwks_uri": "/keys",
            }
            document = {name: self.url + path for name, path in (paths | {"issuer": ""}).items()} | {
                "id_token_signing_alg_values_supported": ["ES256"],
                "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
            }
        return status, {"Content-Type": "application/json"}, json.dumps(document).encode()

    def _token(self, request, form):
        self.token_requests += 1
        if self.reading(request, form) != [CLIENT, SECRET]:
            return 401, {"error": "invalid_client"}
        now = int(time.time())
        claims = {
            "iss": self.url,
            "aud": CLIENT,
            "sub": "s",
            "iat": now,
            "exp": now + 60,
            "nonce": form["code"],
        }
        return 200, {"access_token": "t", "id_token": jwt.encode({"alg": "ES256"}, claims, KEY)}


@contextmanager
def visitor(folder, provider, secret=SECRET, tls=None):
    with web_server(provider, tls) as provider.url:
        oidc = {"oidc_issuer": provider.url, "oidc_client_id": CLIENT, "oidc_client_secret": secret}
        house = open_house(Settings(data_dir=folder, **oidc))
        with closing(house.database):
            firm = LocalFirm(house)
            accounts.link_oidc(house, "motor", "s")
            yield Visitor(firm, follow_redirects=False)


def sign_in(user):
    asked = httpx.URL(user.get("/sign-in/oidc").response.headers["Location"]).params
    assert asked["p"] == "1"
    return user.get("/sign-in/oidc/callback", params={"state": asked["state"], "code": asked["nonce"]})


@pytest.mark.parametrize("reading", READINGS)
def test_a_secret_with_signs_works_however_it_is_read(tmp_path, reading):
    provider = Provider(reading)
    with visitor(tmp_path, provider) as user:
        assert sign_in(user).status == 303 and user.get("/account").status == 200
        provider.token_requests = 0
        assert sign_in(user).status == 303 and provider.token_requests == 1


def test_the_operator_is_told_of_a_wrong_secret(tmp_path, caplog):
    with visitor(tmp_path, Provider("decodes"), secret="expired+secret") as user:
        page = sign_in(user)
    [cause] = [record.cause for record in caplog.records if record.levelname == "ERROR"]
    assert "invalid_client" in cause and "AUCTIONHOUSE_OIDC_CLIENT_SECRET" in cause
    assert page.status == 503 and cause in page.text and page.offers("Sign in")
    assert "expired+secret" not in page.text + caplog.text


def test_a_firms_own_authority_is_named_and_then_trusted(tmp_path, monkeypatch):
    tls, authority = own_authority(tmp_path)
    with visitor(tmp_path, Provider("decodes"), tls=tls) as user:
        assert "The certificate of 127.0.0.1 is not trusted" in user.get("/sign-in/oidc").text
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert sign_in(user).status == 303
