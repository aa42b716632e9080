"""OpenID Connect: the code flow with PKCE, a state and a nonce."""

import hmac
import logging
import secrets
from base64 import b64encode
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any, Literal
from urllib.parse import quote

import httpx
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from auctionhouse.errors import NotSignedIn, SetupError, Unavailable
from auctionhouse.house.settings import Settings
from auctionhouse.tls import certificate_fault, system_trust

logger = logging.getLogger(__name__)

CALLBACK_PATH = "/sign-in/oidc/callback"

_CLOCK_SKEW_SECONDS = 120
_CLIENT_REFUSED = ("invalid_client", "unauthorized_client")

# How the client proves itself. RFC 6749, 2.3.1, encodes id and secret, but many providers do not decode.
_Proof = Literal["encoded basic", "plain basic", "form"]


class ProviderMisfit(SetupError):
    """The provider and this service's settings do not fit."""


class Provider:
    def __init__(self, settings: Settings, issuer: str, client_id: str) -> None:
        self._issuer = issuer.rstrip("/")
        self._callback = settings.base_url + CALLBACK_PATH
        self._client_id = client_id
        self._secret = settings.oidc_client_secret.get_secret_value() if settings.oidc_client_secret else ""
        self._metadata: dict[str, Any] = {}
        self._accepted: _Proof | None = None

    async def begin(self) -> tuple[str, dict[str, str]]:
        """Where to send the browser, and what it must bring back to `subject`."""
        from authlib.oauth2.rfc7636 import create_s256_code_challenge  # slow, and few installations need it

        attempt = {name: secrets.token_urlsafe(36) for name in ("state", "nonce", "code_verifier")}
        asked = {
            "response_type": "code",
            "client_id": self._client_id,
            "redirect_uri": self._callback,
            "scope": "openid",
            "state": attempt["state"],
            "nonce": attempt["nonce"],
            "code_challenge": create_s256_code_challenge(attempt["code_verifier"]),
            "code_challenge_method": "S256",
        }
        async with self._connected():
            return str(httpx.URL(self._metadata["authorization_endpoint"]).copy_merge_params(asked)), attempt

    async def subject(self, answer: Mapping[str, str], attempt: Mapping[str, str]) -> str:
        if not hmac.compare_digest(answer.get("state", "").encode(), attempt["state"].encode()):
            raise not_begun_here()
        if "code" not in answer:
            if answer.get("error") in _CLIENT_REFUSED:
                raise _client_refused(answer["error"])
            _log_refusal(answer.get("error"))
            raise NotSignedIn("Your company's sign-in was cancelled or refused.")
        async with self._connected() as http:
            tokens = await self._redeem(http, answer["code"], attempt["code_verifier"])
            if "id_token" not in tokens:
                raise NotSignedIn("Your company's sign-in did not say who you are. Tell the operator.")
            keys = (await http.get(self._metadata["jwks_uri"])).raise_for_status().json()
            return self._checked_subject(tokens, KeySet.import_key_set(keys), attempt["nonce"])

    async def _redeem(self, http: httpx.AsyncClient, code: str, verifier: str) -> dict[str, Any]:
        """A provider checks the client first, so a refused proof leaves the code good for the next."""
        grant = {"grant_type": "authorization_code", "code": code, "code_verifier": verifier}
        grant["redirect_uri"] = self._callback
        for proof in self._proofs():
            headers, fields = self._proving(proof)
            response = await http.post(self._metadata["token_endpoint"], headers=headers, data=grant | fields)
            document: dict[str, Any] = {}
            with suppress(ValueError):
                document = response.json()
            error = document.get("error") or ("invalid_client" if response.status_code == 401 else None)
            if error in _CLIENT_REFUSED:
                continue
            if not error:
                response.raise_for_status()
            if error in (None, "invalid_grant"):
                self._accepted = proof
            if error:
                raise _unconfirmed(error)
            return document
        raise _client_refused(str(error))

    def _proofs(self) -> list[_Proof]:
        basic: list[_Proof] = ["encoded basic"]
        if self._proving("encoded basic") != self._proving("plain basic"):
            basic.append("plain basic")
        offered = self._metadata.get("token_endpoint_auth_methods_supported") or ()
        proofs: list[_Proof] = basic
        if not self._secret:
            proofs = ["form"]
        elif "client_secret_post" in offered:
            proofs = [*basic, "form"] if "client_secret_basic" in offered else ["form", *basic]
        return sorted(proofs, key=lambda proof: proof != self._accepted)

    def _proving(self, proof: _Proof) -> tuple[dict[str, str], dict[str, str]]:
        """The headers and the form fields."""
        login = {"client_id": self._client_id, "client_secret": self._secret}
        if proof == "form":
            return {}, {name: value for name, value in login.items() if value}
        parts = [quote(part, safe="") if proof == "encoded basic" else part for part in login.values()]
        return {"Authorization": f"Basic {b64encode(':'.join(parts).encode()).decode()}"}, {}

    def _checked_subject(self, tokens: dict[str, Any], keys: KeySet, nonce: str) -> str:
        from authlib.oidc.core import CodeIDToken

        offered = self._metadata.get("id_token_signing_alg_values_supported") or ()
        algorithms = [name for name in offered if name != "none"] or ["RS256"]
        registry = JWSRegistry(algorithms=algorithms, strict_check_header=False)
        token = jwt.decode(tokens["id_token"], keys, registry=registry)
        expected = {
            "iss": {"essential": True, "value": self._metadata["issuer"]},
            "aud": {"essential": True, "value": self._client_id},
        }
        context = {"nonce": nonce, "client_id": self._client_id, "access_token": tokens.get("access_token")}
        CodeIDToken(token.claims, token.header, expected, context).validate(leeway=_CLOCK_SKEW_SECONDS)
        return str(token.claims["sub"])

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[httpx.AsyncClient]:
        """With the provider's metadata loaded. Whatever fails is explained to the user and the operator."""
        accept = {"Accept": "application/json"}
        try:
            async with httpx.AsyncClient(verify=system_trust(), timeout=10, headers=accept) as http:
                self._metadata = self._metadata or await self._discover(http)
                yield http
        except JoseError as error:
            raise _unconfirmed(error.error) from None
        except (
            httpx.HTTPError,
            httpx.InvalidURL,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
        ) as error:
            if isinstance(error, httpx.RequestError) and (
                fault := certificate_fault(error, error.request.url.host)
            ):
                raise ProviderMisfit(fault) from None
            status = f" {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else ""
            logger.warning("OpenID Connect provider failed", extra={"cause": type(error).__name__ + status})
            raise Unavailable("Your company's sign-in does not answer just now. Try again shortly.") from None

    async def _discover(self, http: httpx.AsyncClient) -> dict[str, Any]:
        response = await http.get(f"{self._issuer}/.well-known/openid-configuration")
        metadata: dict[str, Any] = response.raise_for_status().json()
        if str(stated := metadata.get("issuer")).rstrip("/") != self._issuer:
            raise ProviderMisfit(
                f"AUCTIONHOUSE_OIDC_ISSUER is {self._issuer}, but the provider says {stated}."
            )
        return metadata


def provider_for(settings: Settings) -> Provider | None:
    issuer, client_id = settings.oidc_issuer, settings.oidc_client_id
    return Provider(settings, issuer, client_id) if issuer and client_id else None


def not_begun_here() -> NotSignedIn:
    return NotSignedIn("This sign-in took too long, or was not begun in this browser. Try again.")


def _client_refused(error: str) -> ProviderMisfit:
    return ProviderMisfit(
        f"The provider does not accept this service as its client ({error}). Check "
        "AUCTIONHOUSE_OIDC_CLIENT_ID and AUCTIONHOUSE_OIDC_CLIENT_SECRET, and whether the secret has expired."
    )


def _unconfirmed(error: object) -> NotSignedIn:
    _log_refusal(error)
    return NotSignedIn("Your company's sign-in could not be confirmed. Try again.")


def _log_refusal(error: object) -> None:
    logger.warning("OpenID Connect sign-in refused", extra={"cause": str(error)[:100]})
