"""What headquarters does with rounds, and how every role reads them."""

import json
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from auctionhouse.errors import Conflict, Fault, InvalidInput, NotFound
from auctionhouse.formats.rounds.terms_json import read_terms, write_terms
from auctionhouse.formats.rounds.zones import zone_of
from auctionhouse.house import idempotency, visibility
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.records import RoundRecord, State
from auctionhouse.house.views import RoundPage, RoundView
from auctionhouse.market.terms import Terms
from auctionhouse.store.database import clock
from auctionhouse.store.tables import rounds

_Change = Callable[[Connection, RoundRecord, datetime], RoundRecord]


def create_round(
    house: House, caller: Caller, document: object, idempotency_key: IdempotencyKey | None = None
) -> RoundView:
    caller.require("headquarters")
    terms = read_terms(document, service=True)
    keys = house.keys
    with house.database.write() as tx:
        if idempotency_key is not None:
            audit_log.read_head(tx, keys, lock=True)  # there is no round to lock yet
        round_id = idempotency.earlier_answer(tx, keys, caller, idempotency_key)
        if round_id is None:
            now = clock(tx)
            round_id = add_draft(tx, terms, zone_of(document), now)
            idempotency.remember(tx, keys, caller, idempotency_key, round_id, now)
    return get_round(house, caller, round_id)


def add_draft(tx: Connection, terms: Terms, zone: str | None, now: datetime) -> str:
    round_id = secrets.token_hex(16)
    draft = {"id": round_id, "state": "draft", "created_at": now, "attempt": 0, "failures": 0}
    tx.execute(insert(rounds).values(draft | _terms_columns(terms, zone, now)))
    return round_id


def edit_round(
    house: House, caller: Caller, round_id: str, document: object, *, merge: bool = False
) -> RoundView:
    """With `merge`, fields that the document leaves out keep their values."""

    def edit(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "change its terms", "draft")
        whole = (
            {**json.loads(record.terms), **document} if merge and isinstance(document, Mapping) else document
        )
        terms = read_terms(whole, service=True)
        return records.change(tx, record, **_terms_columns(terms, zone_of(whole, record.zone), now))

    return steer(house, caller, round_id, edit, None)


def open_round(
    house: House, caller: Caller, round_id: str, idempotency_key: IdempotencyKey | None = None
) -> RoundView:
    def open_(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "open", "draft")
        if reasons := lifecycle.blockers(records.parse_terms(record.terms), now):
            raise Conflict(" ".join(["The round cannot open yet.", *reasons]))
        return lifecycle.open_round(tx, house.keys, record, now)

    return steer(house, caller, round_id, open_, idempotency_key)


def close_round(
    house: House, caller: Caller, round_id: str, idempotency_key: IdempotencyKey | None = None
) -> RoundView:
    def close(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "close", "open")
        return lifecycle.close_round(tx, house.keys, record, now)

    return steer(house, caller, round_id, close, idempotency_key)


def cancel_round(
    house: House, caller: Caller, round_id: str, idempotency_key: IdempotencyKey | None = None
) -> RoundView:
    def cancel(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "be cancelled", *lifecycle.CANCELLABLE)
        return lifecycle.cancel_round(tx, house.keys, record, now)

    return steer(house, caller, round_id, cancel, idempotency_key)


def extend_round(
    house: House, caller: Caller, round_id: str, seconds: float, idempotency_key: IdempotencyKey | None = None
) -> RoundView:
    def extend(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "get more time", "stalled")
        return lifecycle.extend_time(tx, house.keys, record, now, seconds)

    return steer(house, caller, round_id, extend, idempotency_key)


def get_round(house: House, caller: Caller, round_id: str) -> RoundView:
    record = visible_record(house, caller, round_id)
    with house.database.read() as tx:
        return visibility.round_views(tx, house.keys, caller, [record], datetime.now(UTC))[0]


def list_rounds(
    house: House, caller: Caller, *, after: str | None = None, limit: int = 50, state: State | None = None
) -> RoundPage:
    query = select(rounds).where(visibility.rounds_for(caller)).order_by(rounds.c.number.desc())
    if after is not None:
        try:
            query = query.where(rounds.c.number < visible_record(house, caller, after).number)
        except NotFound:
            raise InvalidInput(Fault("Give the `next` value of the previous page.", field="after")) from None
    if state is not None:
        query = query.where(rounds.c.state == state)
    with house.database.read() as tx:
        listed = [RoundRecord(**row) for row in tx.execute(query.limit(limit + 1)).mappings()]
        views = visibility.round_views(tx, house.keys, caller, listed[:limit], datetime.now(UTC))
    return RoundPage(rounds=list(views), next=listed[limit - 1].id if len(listed) > limit else None)


def visible_record(house: House, caller: Caller, round_id: str) -> RoundRecord:
    with house.database.read() as tx:
        record = records.load(tx, round_id)
    if lifecycle.is_due(record, datetime.now(UTC)):
        record = advance(house, round_id)
    return visibility.require_round(house.keys, caller, record)


def advance(house: House, round_id: str) -> RoundRecord:
    """Open or close the round if its time has come."""
    with house.database.write() as tx:
        record = records.load(tx, round_id, lock=True)
        return lifecycle.catch_up(tx, house.keys, record, clock(tx))


def _terms_columns(terms: Terms, zone: str | None, now: datetime) -> dict[str, Any]:
    due_at = None if lifecycle.blockers(terms, now) else terms.opens_at
    return {"terms": json.dumps(write_terms(terms)), "zone": zone, "due_at": due_at}


@contextmanager
def locked_for_headquarters(
    house: House, caller: Caller, round_id: str
) -> Iterator[tuple[Connection, RoundRecord]]:
    caller.require("headquarters")
    visible_record(house, caller, round_id)
    with house.database.write() as tx:
        yield tx, records.load(tx, round_id, lock=True)


def steer(
    house: House, caller: Caller, round_id: str, change: _Change, idempotency_key: IdempotencyKey | None
) -> RoundView:
    with locked_for_headquarters(house, caller, round_id) as (tx, record):
        # Read under the lock, so that a rotation of the master key cannot pass this round by.
        keys, now = house.keys, clock(tx)
        if idempotency.earlier_answer(tx, keys, caller, idempotency_key) is None:
            record = change(tx, lifecycle.catch_up(tx, keys, record, now), now)
            idempotency.remember(tx, keys, caller, idempotency_key, round_id, now)
        return visibility.round_views(tx, keys, caller, [record], now)[0]
