"""OpenID Connect: the code flow with PKCE, a state and a nonce."""

import hmac
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from authlib.common.errors import AuthlibBaseError
from joserfc.errors import JoseError

from auctionhouse.errors import NotSignedIn, SetupError, Unavailable
from auctionhouse.house.settings import Settings

logger = logging.getLogger(__name__)

CALLBACK_PATH = "/sign-in/oidc/callback"


class Provider:
    def __init__(self, settings: Settings, issuer: str) -> None:
        from authlib.integrations.starlette_client import OAuth  # slow, and most installations need none

        self._issuer = issuer.rstrip("/")
        self._callback = settings.base_url + CALLBACK_PATH
        secret = settings.oidc_client_secret
        self._client = OAuth().register(
            "provider",
            client_id=settings.oidc_client_id,
            client_secret=secret.get_secret_value() if secret else None,
            server_metadata_url=f"{self._issuer}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid", "code_challenge_method": "S256", "timeout": 10},
        )

    async def begin(self) -> tuple[str, dict[str, str]]:
        """Where to send the browser, and what it must bring back to `subject`."""
        with _explained():
            await self._stated_issuer()
            attempt = await self._client.create_authorization_url(self._callback)
        return attempt.pop("url"), attempt

    async def subject(self, answer: Mapping[str, str], attempt: Mapping[str, str]) -> str:
        if not hmac.compare_digest(answer.get("state", "").encode(), attempt["state"].encode()):
            raise not_begun_here()
        if "code" not in answer:
            raise NotSignedIn("Your company's sign-in was cancelled or refused.")
        with _explained():
            expected = {
                "iss": {"essential": True, "value": await self._stated_issuer()},
                "aud": {"essential": True, "value": self._client.client_id},
            }
            token = await self._client.fetch_access_token(
                self._callback, code=answer["code"], code_verifier=attempt["code_verifier"]
            )
            claims: dict[str, Any] | None = await self._client.parse_id_token(
                token, attempt["nonce"], expected
            )
        if claims is None:
            raise NotSignedIn("Your company's sign-in did not say who you are. Tell the operator.")
        return str(claims["sub"])

    async def _stated_issuer(self) -> str:
        stated = str((await self._client.load_server_metadata()).get("issuer"))
        if stated.rstrip("/") != self._issuer:
            raise SetupError(f"AUCTIONHOUSE_OIDC_ISSUER is {self._issuer}, but the provider says {stated}.")
        return stated


def provider_for(settings: Settings) -> Provider | None:
    issuer = settings.oidc_issuer
    return Provider(settings, issuer) if issuer and settings.oidc_client_id else None


def not_begun_here() -> NotSignedIn:
    return NotSignedIn("This sign-in took too long, or was not begun in this browser. Try again.")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (AuthlibBaseError, JoseError) as error:
        logger.warning("OpenID Connect sign-in refused", extra={"cause": str(error.error)[:100]})
        raise NotSignedIn("Your company's sign-in could not be confirmed. Try again.") from None
    except SetupError:
        raise
    except Exception as error:
        # Any kind: which HTTP library Authlib uses depends on what is installed.
        logger.warning("OpenID Connect provider failed", extra={"cause": type(error).__name__})
        raise Unavailable("Your company's sign-in does not answer just now. Try again shortly.") from None
