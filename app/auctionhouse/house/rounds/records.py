"""A round's row, and what follows from it once its terms are frozen."""

import json
import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, select, update

from auctionhouse.errors import Erased, NotFound, Tampered
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.market.terms import Terms
from auctionhouse.store.tables import rounds
from auctionhouse.trust import commitments
from auctionhouse.trust.documents import BidderTerms, EarlierTerms
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.sealing import Place, keyed_hash

State = Literal["draft", "open", "clearing", "settled", "stalled", "cancelled"]
Stage = Literal["waiting", "allocation", "payments"]

_ROUND_ID = re.compile(r"[0-9a-f]{32}")
_READ = select(rounds).where(rounds.c.id == bindparam("round_id"))
# Exclusive for bids too: shared locks would let later bids overtake a waiting close.
_LOCK = _READ.with_for_update()


@dataclass(frozen=True)
class RoundRecord:
    number: int
    id: str
    state: State
    terms: str
    bids_key: bytes | None  # wrapped; seals sheets, solves and statements, and can be destroyed
    record_key: bytes | None  # wrapped; seals the report, and gives the seed
    created_at: datetime
    due_at: datetime | None  # when it next opens or closes by itself
    opened_at: datetime | None
    closed_at: datetime | None
    ended_at: datetime | None
    evidence_released_at: datetime | None
    erased_at: datetime | None
    attempt: int  # names the workflow that may clear it
    failures: int
    seconds_granted: float | None
    deadline: datetime | None
    stage: Stage | None
    stall_reason: str | None
    amendments: str | None  # JSON, with the terms that each replaced
    step: int | None  # of the clearing, from 1; a stalled round keeps it
    seconds_used: float | None  # by the clearing, up to its last stall
    gap_reached: str | None  # at the stall, rounded
    zone: str | None = None  # in which headquarters set the deadline; see `formats/rounds/zones.py`

    def key_place(self, key: Literal["bids_key", "record_key"]) -> Place:
        # With the terms in it, the keys of a round whose terms were changed do not unwrap.
        place = ("round key or its terms", key, self.id, self.terms)
        return place if self.amendments is None else (*place, self.amendments)


@dataclass(frozen=True)
class Amendment:
    number: int  # from 1
    time: datetime
    reason: str


def no_such_round() -> NotFound:
    return NotFound("There is no such round, or you are not invited to it.")


def load(tx: Connection, round_id: str, *, lock: bool = False) -> RoundRecord:
    is_id = _ROUND_ID.fullmatch(round_id)
    row = tx.execute(_LOCK if lock else _READ, {"round_id": round_id}).mappings().first() if is_id else None
    if row is None:
        raise no_such_round()
    return RoundRecord(**row)


def change(tx: Connection, record: RoundRecord, **columns: Any) -> RoundRecord:
    tx.execute(update(rounds).where(rounds.c.id == record.id).values(**columns))
    return RoundRecord(**vars(record) | columns)


@lru_cache(maxsize=64)
def parse_terms(text: str) -> Terms:
    return read_terms(json.loads(text), service=True)


class Frozen:
    """One version of an opened round's terms, with the secrets and digests that belong to it."""

    def __init__(
        self,
        round_id: str,
        terms_text: str,
        record_key: bytes,
        earlier: tuple["Frozen", ...] = (),
        amendment: Amendment | None = None,
    ) -> None:
        self.id = round_id
        self.earlier = earlier  # the versions before it, oldest first
        self.amendment = amendment  # the one that made it
        self.terms = parse_terms(terms_text)
        self.document: dict[str, Any] = json.loads(terms_text)
        self.record_key = record_key
        self.seed = keyed_hash(record_key, "seed").hex()
        self.seed_hash = commitments.seed_hash(self.seed)
        self._common = commitments.common_terms(self.document)
        self._shown: dict[str, BidderTerms] = {}

    def salt(self, purpose: Literal["invitation", "award"], bidder: str) -> str:
        return keyed_hash(self.record_key, purpose, bidder).hex()

    @cached_property
    def digest(self) -> str:
        return commitments.terms_digest(self.id, self._common, self._invitations.root(), self.seed_hash)

    def shown_to(self, bidder: str) -> BidderTerms:
        if bidder not in self._shown:
            self._shown[bidder] = BidderTerms(
                common=self._common,
                quota=self._quota(bidder),
                seed_hash=self.seed_hash,
                salt=self.salt("invitation", bidder),
                invitation=commitments.membership(self._invitations, self.terms.bidders.index(bidder)),
            )
        return self._shown[bidder]

    @cached_property
    def without_invitations(self) -> EarlierTerms:
        return EarlierTerms(common=self._common, invitations=self._invitations.root().hex())

    def with_digest(self, digest: str | None) -> "Frozen":
        """The version that a log entry names."""
        for version in (self, *self.earlier):
            if version.digest == digest:
                return version
        raise Tampered("The round's stored terms are not those that the log holds.")

    def _quota(self, bidder: str) -> dict[str, str]:
        return dict(self.document["quotas"].get(bidder, {}))

    @cached_property
    def _invitations(self) -> Tree:
        return Tree.of(
            commitments.invitation_leaf(bidder, self._quota(bidder), self.salt("invitation", bidder))
            for bidder in self.terms.bidders
        )


@lru_cache(maxsize=64)
def _frozen(round_id: str, terms_text: str, amendments: str | None, record_key: bytes) -> Frozen:
    earlier: tuple[Frozen, ...] = ()
    amendment = None
    for number, stored in enumerate(_stored_amendments(amendments), 1):
        earlier += (Frozen(round_id, stored["replaced"], record_key, earlier, amendment),)
        amendment = Amendment(number, datetime.fromisoformat(stored["time"]), stored["reason"])
    return Frozen(round_id, terms_text, record_key, earlier, amendment)


def _stored_amendments(text: str | None) -> list[dict[str, str]]:
    return [] if text is None else list(json.loads(text)["amendments"])


def frozen(keys: Keys, record: RoundRecord) -> Frozen:
    """The terms in force."""
    if record.record_key is None:
        raise Tampered("The round's keys are missing from the database.")
    record_key = keys.unwrap(record.record_key, record.key_place("record_key"))
    return _frozen(record.id, record.terms, record.amendments, record_key)


def replace_terms(
    tx: Connection, keys: Keys, record: RoundRecord, terms_text: str, now: datetime, reason: str
) -> RoundRecord:
    """The keys stay, and with them the seed and the salts. They are wrapped anew for the new terms."""
    amendment = {"time": now.isoformat(), "reason": reason, "replaced": record.terms}
    amendments = json.dumps({"version": 1, "amendments": [*_stored_amendments(record.amendments), amendment]})
    amended = replace(record, terms=terms_text, amendments=amendments)
    return change(
        tx,
        record,
        terms=terms_text,
        amendments=amendments,
        bids_key=keys.wrap(bids_key(keys, record), amended.key_place("bids_key")),
        record_key=keys.wrap(frozen(keys, record).record_key, amended.key_place("record_key")),
    )


def bids_key(keys: Keys, record: RoundRecord) -> bytes:
    if record.bids_key is None:
        raise Erased("The bids of this round were erased after the retention period. Its report remains.")
    return keys.unwrap(record.bids_key, record.key_place("bids_key"))
