"""Logging in at the mail server: with a password, or with a token for OAuth's client credentials."""

import base64
import smtplib
import time
from typing import Any, NamedTuple

import httpx

from auctionhouse.errors import SetupError
from auctionhouse.house.mail.server import OAuthClient, Password
from auctionhouse.tls import certificate_fault, system_trust

_TOKEN_SECONDS = 30
_RENEW_EARLY_SECONDS = 120
_LOGGED_IN = 235
_GO_ON = 334


class _Token(NamedTuple):
    text: str
    renew_at: float


# A busy server is tried every few seconds, which a token's issuer would take amiss.
_tokens: dict[OAuthClient, _Token] = {}


def log_in(connection: smtplib.SMTP, login: Password | OAuthClient) -> None:
    offered = connection.esmtp_features.get("auth", "").upper().split()
    if isinstance(login, OAuthClient):
        _with_token(connection, login, offered)
    elif (login.user + login.password).isascii():
        connection.login(login.user, login.password)
    # smtplib knows only ASCII, where RFC 4616 has UTF-8.
    elif "PLAIN" in offered:
        _authenticate(connection, "PLAIN", f"\0{login.user}\0{login.password}")
    elif "LOGIN" in offered:
        _authenticate(connection, "LOGIN", login.user, login.password)
    else:
        raise smtplib.SMTPNotSupportedError("It offers neither AUTH PLAIN nor AUTH LOGIN.")


def _with_token(connection: smtplib.SMTP, client: OAuthClient, offered: list[str]) -> None:
    if "XOAUTH2" not in offered:
        raise smtplib.SMTPNotSupportedError("It does not offer AUTH XOAUTH2.")
    token = _tokens.pop(client, None)
    if token is None or token.renew_at <= time.monotonic():
        token = _new_token(client)
    # The token follows the command, whose line it would overfill (RFC 4954, section 4). A server that
    # refuses it may first say why, and wants an empty answer to that.
    _authenticate(connection, "XOAUTH2", f"user={client.user}\x01auth=Bearer {token.text}\x01\x01", "")
    _tokens[client] = token


def _authenticate(connection: smtplib.SMTP, mechanism: str, *answers: str) -> None:
    code, reply = connection.docmd("AUTH", mechanism)
    for answer in answers:
        if code == _GO_ON:
            code, reply = connection.docmd(_encoded(answer))
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _new_token(client: OAuthClient) -> _Token:
    """RFC 6749, section 4.4."""
    form = {
        "grant_type": "client_credentials",
        "client_id": client.client_id,
        "client_secret": client.client_secret,
        "scope": client.scope,
    }
    issuer = "AUCTIONHOUSE_SMTP_OAUTH_TOKEN_URL"
    try:
        response = httpx.post(client.token_url, data=form, timeout=_TOKEN_SECONDS, verify=system_trust())
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        fault = certificate_fault(error, issuer)
        raise SetupError(fault or f"No answer from {issuer} ({type(error).__name__}).") from None
    answer = _json_object(response)
    token = answer.get("access_token")
    if not response.is_success or not isinstance(token, str):
        raise SetupError(
            f"{issuer} gives no token: {_refusal(response.status_code, answer, client)}. Check it, the "
            "client's id and secret, and whether the secret has expired."
        )
    lifetime = str(answer.get("expires_in"))
    seconds = int(lifetime[:9]) if lifetime.isdecimal() else 0
    return _Token(token, time.monotonic() + seconds - _RENEW_EARLY_SECONDS)


def _json_object(response: httpx.Response) -> dict[str, Any]:
    try:
        document = response.json()
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _refusal(status: int, answer: dict[str, Any], client: OAuthClient) -> str:
    said = f"{status} {answer.get('error', '')} {answer.get('error_description', '')}"
    words = said.replace(client.client_secret, "...").split()
    return " ".join(filter(str.isprintable, words))[:300].rstrip(".")
