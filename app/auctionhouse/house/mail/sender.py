"""Delivers the outbox. Any number of workers may do so at once: each leases the message that it sends."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from sqlalchemy import Connection

from auctionhouse.errors import NotFound, Tampered
from auctionhouse.house.accounts.contacts import contacts
from auctionhouse.house.address import site_url
from auctionhouse.house.house import House
from auctionhouse.house.mail import records as outbox
from auctionhouse.house.mail.letters import compose
from auctionhouse.house.mail.records import Message
from auctionhouse.house.mail.server import Server, server_of
from auctionhouse.house.mail.smtp import NotSent, ServerFailed, Session
from auctionhouse.house.operations import telemetry
from auctionhouse.house.operations.scheduler import attempt, repeat
from auctionhouse.store.tables import accounts

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_FAILED_AT_ONCE = 500
# A spam filter may quote the link that it objects to.
_SECRET = re.compile(r"ah_[0-9a-f_]+")


class Sender:
    def __init__(self, house: House, stopping: threading.Event) -> None:
        self._house = house
        self._stopping = stopping
        self._lease = timedelta(seconds=house.settings.worker_timeout)

    def start(self) -> threading.Thread:
        return repeat(self.deliver_due, _POLL_SECONDS, self._stopping)

    def deliver_due(self) -> None:
        with self._house.database.read() as tx:
            telemetry.MAIL_WAITING.set(outbox.count_waiting(tx))
            if not outbox.is_any_due(tx):
                return
        server = server_of(self._house.settings)
        if server is None:
            # Or all that was ever left out would go out on the day that a server is set.
            self._write(partial(self._fail_all_due, error="No mail server was set.", for_good=True))
            return
        with Session(server) as session:
            while not self._stopping.is_set() and (message := self._take_one()):
                self._deliver(session, server, message)

    def _take_one(self) -> Message | None:
        with self._house.database.write() as tx:
            return next(iter(outbox.take_due(tx, self._lease, 1)), None)

    def _deliver(self, session: Session, server: Server, message: Message) -> None:
        try:
            with self._leased(message):
                self._send(session, server, message)
        except NotSent as failure:
            self._note_failure(message, failure)
        except (NotFound, Tampered) as error:
            self._record(partial(outbox.mark_failed, message=message, error=_noted(error), for_good=True))
        else:
            self._record(partial(outbox.mark_sent, message=message))
            telemetry.MAIL_SENT.inc()

    def _note_failure(self, message: Message, failure: NotSent) -> None:
        error = _noted(failure)
        # Then no other message is tried: a wrong password, given for each, would get the account locked.
        holds_for_all = isinstance(failure, ServerFailed)

        def record(tx: Connection) -> None:
            pause = outbox.pause_for_rate_limit(tx, message) if failure.says_later else None
            if pause is None:
                outbox.mark_failed(tx, message, error, for_good=failure.says_never and not holds_for_all)
                if holds_for_all:
                    self._fail_all_due(tx, error, for_good=False)
            else:
                if holds_for_all:
                    outbox.put_off_all_due(tx, error, pause)
                outbox.put_off(tx, message, error, pause)

        self._record(record)

    def _send(self, session: Session, server: Server, message: Message) -> None:
        keys = self._house.keys
        with self._house.database.read() as tx:
            # The address of today, so that one that was mistyped can be mended and tried again.
            readers = contacts(tx, keys, accounts.c.id == message.account_id)
            base_url = site_url(tx, self._house)
        if not readers:
            raise NotFound("The account is no longer active, or has no address.")
        composed = compose(
            message.letter(keys),
            message_id=message.id,
            written_at=message.created_at,
            sender=server.sender,
            to=readers[0].email,
            base_url=base_url,
        )
        session.send(composed, readers[0].email)

    @contextmanager
    def _leased(self, message: Message) -> Iterator[None]:
        """Keeps other workers off the message for as long as a slow server takes."""
        done = threading.Event()

        def renew() -> None:
            while not done.wait(self._lease.total_seconds() / 5):
                attempt(partial(self._write, partial(outbox.renew_lease, message=message, lease=self._lease)))

        renewing = threading.Thread(target=renew, daemon=True)
        renewing.start()
        try:
            yield
        finally:
            done.set()
            renewing.join()

    def _fail_all_due(self, tx: Connection, error: str, *, for_good: bool) -> None:
        for message in outbox.take_due(tx, self._lease, _FAILED_AT_ONCE):
            outbox.mark_failed(tx, message, error, for_good=for_good)

    def _record(self, outcome: Callable[[Connection], None]) -> None:
        """Waits for a database that is away, since an outcome that is lost means a second copy."""
        while not attempt(partial(self._write, outcome)) and not self._stopping.wait(0.2):
            pass

    def _write(self, change: Callable[[Connection], None]) -> None:
        with self._house.database.write() as tx:
            change(tx)


def _noted(failure: Exception) -> str:
    """Logs and counts it, and gives its text for the outbox."""
    error = _SECRET.sub("ah_...", str(failure))
    logger.warning("mail not sent", extra={"cause": error})
    telemetry.MAIL_FAILURES.inc()
    return error
