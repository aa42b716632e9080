"""What each capacity turned away, sealed beside the report so that it outlasts the bids. It is not signed."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, select, update

from auctionhouse.house.rounds.records import Frozen
from auctionhouse.market.amounts import Quantities, quantities_text
from auctionhouse.store.tables import reports
from auctionhouse.trust.sealing import Place, seal, unseal

_VERSION = 1


def _place(frozen: Frozen) -> Place:
    return ("scarcity", frozen.id)


def sealed(frozen: Frozen, turned_away: Sequence[Quantities]) -> bytes:
    figures = [quantities_text(each) for each in turned_away]
    text = json.dumps({"version": _VERSION, "turned_away": figures})
    return seal(frozen.record_key, text.encode(), _place(frozen))


def store(tx: Connection, round_id: str, sealed: bytes) -> None:
    tx.execute(update(reports).where(reports.c.round_id == round_id).values(sealed_scarcity=sealed))


def load(tx: Connection, frozen: Frozen) -> list[str | list[str]] | None:
    """Per resource. None for a round that was settled by a release which did not keep it."""
    stored = tx.execute(select(reports.c.sealed_scarcity).where(reports.c.round_id == frozen.id)).scalar()
    if stored is None:
        return None
    return list(json.loads(unseal(frozen.record_key, stored, _place(frozen)))["turned_away"])
