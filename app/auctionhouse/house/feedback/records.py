"""Each profit center's feedback, sealed with the bids' key, and the rounds that still wait for theirs."""

import json
from collections.abc import Mapping

from sqlalchemy import Connection, insert, select, update

from auctionhouse.errors import SetupError
from auctionhouse.market.outcome import Feedback, NearMiss
from auctionhouse.store.tables import feedback, reports, rounds
from auctionhouse.trust.sealing import Place, seal, unseal

VERSION = 2  # the first had no `looked_at`

_WAITING = (
    select(rounds.c.id)
    .join_from(reports, rounds)
    .where(reports.c.awaits_feedback, rounds.c.erased_at.is_(None))
    .order_by(rounds.c.ended_at)
)


def waiting(tx: Connection) -> list[str]:
    return list(tx.execute(_WAITING).scalars())


def end_wait(tx: Connection, round_id: str) -> bool:
    """Whether the round was still waiting."""
    marked = update(reports).where(reports.c.round_id == round_id, reports.c.awaits_feedback)
    return tx.execute(marked.values(awaits_feedback=False)).rowcount > 0


def save(tx: Connection, bids_key: bytes, round_id: str, by_bidder: Mapping[str, Feedback]) -> None:
    for bidder, own in by_bidder.items():
        stored = {
            "version": VERSION,
            "near_misses": own.near_misses,
            "undecided": own.undecided,
            "looked_at": own.looked_at,
        }
        sealed = seal(bids_key, json.dumps(stored).encode(), _place(round_id, bidder))
        tx.execute(insert(feedback).values(round_id=round_id, bidder=bidder, sealed=sealed))


def load(tx: Connection, bids_key: bytes, round_id: str, bidder: str) -> Feedback | None:
    """None until it is worked out, and in a round without feedback."""
    query = select(feedback.c.sealed).where(feedback.c.round_id == round_id, feedback.c.bidder == bidder)
    if (sealed := tx.execute(query).scalar()) is None:
        return None
    stored = json.loads(unseal(bids_key, sealed, _place(round_id, bidder)))
    if stored["version"] > VERSION:
        raise SetupError("The round's feedback was stored by a newer release. Upgrade Auctionhouse.")
    return Feedback(
        near_misses=tuple(NearMiss(*each) for each in stored["near_misses"]),
        undecided=tuple(stored["undecided"]),
        looked_at=tuple(stored["looked_at"]) if "looked_at" in stored else None,
    )


def _place(round_id: str, bidder: str) -> Place:
    return ("feedback", round_id, bidder)
