"""The firm's mail server, as the settings describe it. No error here quotes them, since they hold secrets."""

import ipaddress
from contextlib import suppress
from dataclasses import dataclass, field
from email import policy
from email.errors import HeaderParseError
from email.headerregistry import Address
from typing import Literal
from urllib.parse import unquote, urlsplit

from auctionhouse.errors import SetupError
from auctionhouse.house.settings import Settings

Encryption = Literal["starttls", "tls", "none"]

# Each with its usual port.
_SCHEMES: dict[str, tuple[Encryption, int]] = {
    "smtp": ("starttls", 587),
    "smtps": ("tls", 465),
    "smtp+plain": ("none", 25),
}


@dataclass(frozen=True)
class Password:
    user: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class OAuthClient:
    """An application that sends as `user`, with a token that it gets for its client credentials."""

    user: str
    token_url: str
    client_id: str
    client_secret: str = field(repr=False)
    scope: str


@dataclass(frozen=True)
class Server:
    host: str
    port: int
    encryption: Encryption
    login: Password | OAuthClient | None
    sender: Address

    @property
    def is_loopback(self) -> bool:
        return _is_loopback(self.host)


def server_of(settings: Settings) -> Server | None:
    if settings.smtp_url is None:
        return None
    malformed = SetupError(
        "AUCTIONHOUSE_SMTP_URL must be smtp://[user:password@]host:port, the same with smtps://, or "
        "smtp+plain://host:port. In the user and password, write / ? # % [ ] as %2F %3F %23 %25 %5B %5D."
    )
    try:
        parts = urlsplit(settings.smtp_url.get_secret_value())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise malformed from None
    if parts.scheme not in _SCHEMES or not host or parts.path.strip("/") or parts.query or parts.fragment:
        raise malformed
    encryption, usual_port = _SCHEMES[parts.scheme]
    sender = _sender(settings.mail_from)
    login = _login(settings, unquote(parts.username or ""), unquote(parts.password or ""), sender)
    if encryption == "none" and (login or parts.password):
        raise SetupError(
            "smtp+plain:// does not encrypt, so it takes no user, password or token. Leave those out, "
            "or begin AUCTIONHOUSE_SMTP_URL with smtp://."
        )
    return Server(host, port or usual_port, encryption, login, sender)


def _login(settings: Settings, user: str, password: str, sender: Address) -> Password | OAuthClient | None:
    token_url = settings.smtp_oauth_token_url
    client_id = settings.smtp_oauth_client_id
    secret = settings.smtp_oauth_client_secret
    if token_url is None and client_id is None and secret is None:
        return Password(user, password) if user else None
    if token_url is None or client_id is None or secret is None:
        raise SetupError(
            "AUCTIONHOUSE_SMTP_OAUTH_TOKEN_URL, AUCTIONHOUSE_SMTP_OAUTH_CLIENT_ID and "
            "AUCTIONHOUSE_SMTP_OAUTH_CLIENT_SECRET go together. Set all three, or none."
        )
    if password:
        raise SetupError("With the SMTP_OAUTH settings, leave the password out of AUCTIONHOUSE_SMTP_URL.")
    if not _keeps_secrets(token_url):
        raise SetupError("AUCTIONHOUSE_SMTP_OAUTH_TOKEN_URL must be an address that begins with https://.")
    mailbox = user or sender.addr_spec
    return OAuthClient(mailbox, token_url, client_id, secret.get_secret_value(), settings.smtp_oauth_scope)


def _keeps_secrets(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    if not parts.hostname:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and _is_loopback(parts.hostname))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _sender(text: str | None) -> Address:
    with suppress(ValueError, IndexError, AttributeError, HeaderParseError):
        _, header = policy.SMTP.header_store_parse("From", text or "")
        [address] = header.addresses
        if address.username and address.domain and not header.defects:
            return Address(address.display_name, address.username, address.domain.encode("idna").decode())
    raise SetupError(
        "With AUCTIONHOUSE_SMTP_URL, AUCTIONHOUSE_MAIL_FROM must be the sender's address, such as "
        "auctions@example.com or Auctionhouse <auctions@example.com>."
    )
