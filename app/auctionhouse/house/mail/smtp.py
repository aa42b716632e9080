"""Handing a message to the firm's mail server."""

import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage
from typing import Self

from auctionhouse.errors import SetupError
from auctionhouse.house.mail.logins import log_in
from auctionhouse.house.mail.server import Encryption, OAuthClient, Server
from auctionhouse.tls import certificate_fault, system_trust

_CONNECT_SECONDS = 30
# Long, as RFC 5321 asks: giving up on a server that is still checking a message would send it twice.
_SEND_SECONDS = 600
_LOGIN_NEEDED = 530
_CLOSING = 421


class NotSent(Exception):
    """The text is for the operator. `code` is that of the server's reply, where it gave one."""

    def __init__(self, reason: str, code: int | None = None) -> None:
        super().__init__(reason)
        self.says_later = code is not None and 400 <= code < 500
        self.says_never = code is not None and code >= 500


class ServerFailed(NotSent):
    """No message can be sent just now."""


class Refused(NotSent):
    """The server does not take this message, though it may take others."""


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

    def _failure(self, error: OSError, to: str) -> NotSent:
        if isinstance(error, smtplib.SMTPRecipientsRefused):
            error = smtplib.SMTPResponseException(*error.recipients[to])
        code = _code(error)
        if code is None:
            self._hang_up()
            return Refused(f"The mail server broke off: {_cause(error)}")
        if code == _CLOSING:
            self._hang_up()
            return ServerFailed(f"The mail server takes no more just now: {_cause(error)}", code)
        if code == _LOGIN_NEEDED or isinstance(error, smtplib.SMTPSenderRefused):
            return ServerFailed(f"The mail server refuses the sender: {_cause(error)}", code)
        return Refused(f"The mail server refuses the message: {_cause(error)}", code)

    def _connect(self) -> smtplib.SMTP:
        server = self._server
        place = f"The mail server {server.host}:{server.port}"
        code = None
        try:
            try:
                return self._open(server.encryption)
            except ssl.SSLCertVerificationError:
                # A relay on this machine often signs its own certificate, and needs no TLS at all.
                if server.encryption == "tls" or server.login or not server.is_loopback:
                    raise
                return self._open("none")
        except SetupError as error:
            reason = str(error)
        except ssl.SSLError as error:
            reason = certificate_fault(error, f"the mail server {server.host}") or (
                f"{place} fails at TLS ({error.reason}). Use smtps:// for port 465, and smtp:// for STARTTLS."
            )
        except smtplib.SMTPAuthenticationError as error:
            proof = "token" if isinstance(server.login, OAuthClient) else "password"
            reason = f"{place} refuses the user or {proof}: {_cause(error)}"
        except OSError as error:
            reason, code = f"{place} cannot be used: {_cause(error)}", _code(error)
        self._hang_up()
        raise ServerFailed(reason, code)

    def _open(self, encryption: Encryption) -> smtplib.SMTP:
        self._hang_up()
        server = self._server
        # Left to smtplib, our own name would be looked up in the DNS for every connection.
        place = (server.host, server.port, server.sender.domain)
        self._connection = connection = (
            smtplib.SMTP_SSL(*place, timeout=_CONNECT_SECONDS, context=system_trust())
            if encryption == "tls"
            else smtplib.SMTP(*place, timeout=_CONNECT_SECONDS)
        )
        connection.ehlo_or_helo_if_needed()
        if encryption == "starttls" and connection.has_extn("starttls"):
            connection.starttls(context=system_trust())
            connection.ehlo_or_helo_if_needed()
        elif encryption == "starttls" and not server.is_loopback:
            raise smtplib.SMTPNotSupportedError(
                "It does not offer STARTTLS, so nothing is sent to it. For a relay that needs no password, "
                "on a network that you trust, write smtp+plain://."
            )
        if server.login is not None:
            log_in(connection, server.login)
        assert connection.sock is not None
        connection.sock.settimeout(_SEND_SECONDS)
        return connection

    def _hang_up(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None


def _code(error: OSError) -> int | None:
    return error.smtp_code if isinstance(error, smtplib.SMTPResponseException) else None


def _cause(error: OSError) -> str:
    if not isinstance(error, smtplib.SMTPResponseException):
        return error.strerror or str(error) or type(error).__name__
    reply = (
        error.smtp_error.decode(errors="replace") if isinstance(error.smtp_error, bytes) else error.smtp_error
    )
    return f"{error.smtp_code} {' '.join(filter(str.isprintable, reply.split()))[:300]}"
