"""A real SMTP server on loopback that asks for STARTTLS and a password."""

import asyncio
import math
import threading
from email import message_from_bytes, policy
from urllib.parse import quote

import icalendar
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.loopback import own_authority
from tests.support.postgres import free_port

USER, PASSWORD = "auctions@firm.example", "p@ss:w/rd#%"
SENDER = "Auctions, Zürich"


class MailServer:
    def __init__(self, folder, *, tls="starttls", password=PASSWORD, mechanisms=("PLAIN", "LOGIN")):
        self.port = free_port()
        self.password = password
        self.received = []
        self.logins = 0
        self.refusals = {}  # the reply to an address
        self.token = None  # the one that XOAUTH2 takes
        self.quota = math.inf  # of messages, after which it gives `over_quota`
        self.over_quota = ("MAIL", "421 4.4.2 Message submission rate has exceeded the limit")
        self._unoffered = {"PLAIN", "LOGIN", "XOAUTH2"} - set(mechanisms)
        self.is_holding = False  # a message that has come, and is not answered yet
        self.answering = threading.Event()
        self.answering.set()
        self._tls = tls
        self._context, self.authority = own_authority(folder)
        self._controller = None

    @property
    def settings(self):
        login = f"{quote(USER, safe='')}:{quote(self.password, safe='')}@" if self.password else ""
        scheme = "smtps" if self._tls == "implicit" else "smtp"
        return {
            "smtp_url": f"{scheme}://{login}127.0.0.1:{self.port}",
            "mail_from": f'"{SENDER}" <{USER}>',
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        starttls = self._tls == "starttls"
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="mail.firm.example",
            ready_timeout=60,
            ssl_context=self._context if self._tls == "implicit" else None,
            tls_context=self._context if starttls else None,
            require_starttls=starttls and bool(self.password),
            auth_required=starttls and bool(self.password),
            auth_require_tls=starttls,
            authenticator=self._check,
            auth_exclude_mechanism=self._unoffered,
        )
        self._controller.start()

    def stop(self):
        self.answering.set()
        if self._controller:
            self._controller.stop()
        self._controller = None

    def take(self):
        """The messages since the last call, by the name before the @. Nobody may have two."""
        taken, self.received = self.received, []
        by_reader = {message["To"].partition("@")[0]: message for message in taken}
        assert len(by_reader) == len(taken)
        return by_reader

    def _check(self, _server, _session, _envelope, _mechanism, login):
        self.logins += 1
        is_right = (login.login.decode(), login.password.decode()) == (USER, self.password)
        return AuthResult(success=is_right, handled=False)

    async def auth_XOAUTH2(self, server, _words):
        """A mock, written from the published form of the exchange."""
        self.logins += 1
        if await server.challenge_auth("") == f"user={USER}\x01auth=Bearer {self.token}\x01\x01".encode():
            return AuthResult(success=True, auth_data=USER)
        assert await server.challenge_auth('{"status":"401"}') == b""
        return AuthResult(success=False, handled=False)

    def _limit_at(self, command):
        limited_command, reply = self.over_quota
        return reply if self.quota <= 0 and command == limited_command else None

    async def handle_MAIL(self, _server, _session, envelope, address, _options):
        if reply := self._limit_at("MAIL"):
            return reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if reply := self._limit_at("RCPT"):
            return reply
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        while not self.answering.is_set():
            self.is_holding = True
            await asyncio.sleep(0.02)
        self.is_holding = False
        if reply := self._limit_at("DATA"):
            return reply
        self.quota -= 1
        message = message_from_bytes(envelope.original_content, policy=policy.default)
        if envelope.rcpt_tos != [message["To"]] or not envelope.original_content.isascii():
            return "554 Not one recipient, or not 7-bit"
        self.received.append(message)
        return "250 OK"


def text_of(message):
    return message.get_body(("plain",)).get_content()


def event_of(message):
    """Its calendar entry, if it has one."""
    for part in message.iter_attachments():
        assert part.get_content_type() == "text/calendar"
        calendar = icalendar.Calendar.from_ical(part.get_content())
        [event] = calendar.walk("VEVENT")
        # RFC 5546 asks this of every entry, and RFC 6047 that the part names the same method.
        method = "CANCEL" if event["status"] == "CANCELLED" else "PUBLISH"
        assert calendar["method"] == part.get_param("method") == method
        assert event["organizer"] == f"mailto:{USER}"
        assert "attendee" not in event
        return event
    return None
