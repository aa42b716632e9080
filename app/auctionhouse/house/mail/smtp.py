"""The firm's mail server: its address, and handing it a message."""

import base64
import ipaddress
import smtplib
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from email import policy
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.message import EmailMessage
from typing import Self
from urllib.parse import unquote, urlsplit

from auctionhouse.errors import SetupError
from auctionhouse.house.settings import Settings
from auctionhouse.tls import certificate_fault, system_trust

_CONNECT_SECONDS = 30
# Long, as RFC 5321 asks: giving up on a server that is still checking a message would send it twice.
_SEND_SECONDS = 600
_PORTS = {"smtp": 587, "smtps": 465}
_LOGIN_NEEDED = 530
_SHUTTING_DOWN = 421


class ServerFailed(Exception):
    """No message can be sent just now. The text is for the operator."""


class Refused(Exception):
    """The server does not take this message, though it may take others."""

    def __init__(self, reason: str, *, for_good: bool) -> None:
        super().__init__(reason)
        self.for_good = for_good


@dataclass(frozen=True)
class Server:
    host: str
    port: int
    starts_with_tls: bool
    user: str | None
    password: str = field(repr=False)
    sender: Address

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def server_of(settings: Settings) -> Server | None:
    """No error quotes the URL, which holds a password."""
    if settings.smtp_url is None:
        return None
    malformed = SetupError(
        "AUCTIONHOUSE_SMTP_URL must be smtp://[user:password@]host:port, or the same with smtps://. "
        "In the user and password, write / ? # % [ ] as %2F %3F %23 %25 %5B %5D."
    )
    try:
        parts = urlsplit(settings.smtp_url.get_secret_value())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise malformed from None
    if parts.scheme not in _PORTS or not host or parts.path.strip("/") or parts.query or parts.fragment:
        raise malformed
    user, password = unquote(parts.username or "") or None, unquote(parts.password or "")
    return Server(
        host,
        port or _PORTS[parts.scheme],
        parts.scheme == "smtps",
        user,
        password,
        _sender(settings.mail_from),
    )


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


class Session:
    """Connects at the first message, and keeps the connection for those that follow."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._connection: smtplib.SMTP | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._connection is not None:
            with suppress(OSError):
                self._connection.quit()
        self._hang_up()

    def send(self, message: EmailMessage, to: str) -> None:
        connection = self._connection or self._connect()
        try:
            connection.sendmail(self._server.sender.addr_spec, [to], message.as_bytes())
        except OSError as error:  # which smtplib's errors are too
            raise self._failure(error, to) from None

    def _failure(self, error: OSError, to: str) -> Exception:
        if isinstance(error, smtplib.SMTPRecipientsRefused):
            error = smtplib.SMTPResponseException(*error.recipients[to])
        code = error.smtp_code if isinstance(error, smtplib.SMTPResponseException) else None
        if code in (None, _SHUTTING_DOWN):
            self._hang_up()
        if code == _LOGIN_NEEDED or isinstance(error, smtplib.SMTPSenderRefused):
            return ServerFailed(f"The mail server refuses the sender: {_cause(error)}")
        if code is None:
            return Refused(f"The mail server broke off: {_cause(error)}", for_good=False)
        return Refused(f"The mail server refuses the message: {_cause(error)}", for_good=code >= 500)

    def _connect(self) -> smtplib.SMTP:
        server = self._server
        place = f"The mail server {server.host}:{server.port}"
        try:
            try:
                return self._open(starttls=not server.starts_with_tls)
            except ssl.SSLCertVerificationError:
                # A relay on this machine often signs its own certificate, and needs no TLS at all.
                if server.starts_with_tls or server.user or not server.is_loopback:
                    raise
                return self._open(starttls=False)
        except SetupError as error:
            reason = str(error)
        except ssl.SSLError as error:
            reason = certificate_fault(error, f"the mail server {server.host}") or (
                f"{place} fails at TLS ({error.reason}). Use smtps:// for port 465, and smtp:// for STARTTLS."
            )
        except smtplib.SMTPAuthenticationError as error:
            reason = f"{place} refuses the user or password: {_cause(error)}"
        except OSError as error:
            reason = f"{place} cannot be used: {_cause(error)}"
        self._hang_up()
        raise ServerFailed(reason)

    def _open(self, *, starttls: bool) -> smtplib.SMTP:
        self._hang_up()
        server, trusted = self._server, system_trust()
        # Left to smtplib, our own name would be looked up in the DNS for every connection.
        place = (server.host, server.port, server.sender.domain)
        self._connection = connection = (
            smtplib.SMTP_SSL(*place, timeout=_CONNECT_SECONDS, context=trusted)
            if server.starts_with_tls
            else smtplib.SMTP(*place, timeout=_CONNECT_SECONDS)
        )
        connection.ehlo_or_helo_if_needed()
        if starttls and connection.has_extn("starttls"):
            connection.starttls(context=trusted)
            connection.ehlo_or_helo_if_needed()
        elif starttls and not server.is_loopback:
            raise smtplib.SMTPNotSupportedError("It does not offer STARTTLS, so nothing is sent to it.")
        if server.user is not None:
            _log_in(connection, server.user, server.password)
        assert connection.sock is not None
        connection.sock.settimeout(_SEND_SECONDS)
        return connection

    def _hang_up(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None


def _log_in(connection: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        connection.login(user, password)
        return
    # smtplib knows only ASCII, where RFC 4616 has UTF-8.
    code, reply = connection.docmd(
        "AUTH", "PLAIN " + base64.b64encode(f"\0{user}\0{password}".encode()).decode()
    )
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _cause(error: OSError) -> str:
    if not isinstance(error, smtplib.SMTPResponseException):
        return error.strerror or str(error) or type(error).__name__
    reply = (
        error.smtp_error.decode(errors="replace") if isinstance(error.smtp_error, bytes) else error.smtp_error
    )
    return f"{error.smtp_code} {' '.join(filter(str.isprintable, reply.split()))[:300]}"
