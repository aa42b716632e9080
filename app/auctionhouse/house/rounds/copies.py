"""A new draft from an earlier round's terms: next year's, or a stalled round's new start."""

import json
import re
from itertools import count

from sqlalchemy import Connection, select

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.house import idempotency
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.service import add_draft, get_round, locked_for_headquarters
from auctionhouse.house.views import RoundView
from auctionhouse.market.limits import MAX_NAME_LENGTH
from auctionhouse.store.database import clock
from auctionhouse.store.tables import rounds

_NUMBERED = re.compile(r" \(\d{1,3}\)$")


def name_for_copy(house: House, caller: Caller, name: str) -> str:
    caller.require("headquarters")
    with house.database.read() as tx:
        return _unused_name(tx, name)


def restart_round(
    house: House,
    caller: Caller,
    round_id: str,
    max_gap: object,
    idempotency_key: IdempotencyKey | None = None,
) -> RoundView:
    """Cancels a stalled round, and gives a draft of its terms with this gap and no dates."""
    with locked_for_headquarters(house, caller, round_id) as (tx, record):
        keys, now = house.keys, clock(tx)
        draft_id = idempotency.earlier_answer(tx, keys, caller, idempotency_key)
        if draft_id is None:
            lifecycle.require_state(record, "start again", "stalled")
            stalled = records.frozen(keys, record)
            name = _unused_name(tx, stalled.terms.name)
            changed = {"name": name, "max_gap": max_gap, "opens_at": None, "closes_at": None}
            terms = read_terms(stalled.document | changed, service=True)
            if not terms.max_gap:
                raise InvalidInput(Fault("A new start needs a gap above zero.", field="max_gap"))
            lifecycle.cancel_round(tx, keys, record, now)
            draft_id = add_draft(tx, terms, record.zone, now)
            idempotency.remember(tx, keys, caller, idempotency_key, draft_id, now)
    return get_round(house, caller, draft_id)


def _unused_name(tx: Connection, name: str) -> str:
    """A round without a name is listed by its id, which tells it apart already."""
    if not name:
        return name
    taken = {json.loads(terms)["name"].casefold() for terms in tx.execute(select(rounds.c.terms)).scalars()}
    stem = _NUMBERED.sub("", name)
    numbered = (stem[: MAX_NAME_LENGTH - len(f" ({n})")].rstrip() + f" ({n})" for n in count(2))
    return next(each for each in numbered if each.casefold() not in taken)
