"""The finished steps of a clearing, sealed."""

import json
from typing import Any

from sqlalchemy import Connection, delete, select

from auctionhouse.store.database import insert_or
from auctionhouse.store.tables import solves
from auctionhouse.trust.sealing import keyed_hash, seal, unseal


def step_id(bids_key: bytes, step: str) -> str:
    """A step's name can tell who wins, so queues and rows know it by this id."""
    return keyed_hash(bids_key, "step", step)[:12].hex()


def load(tx: Connection, bids_key: bytes, round_id: str, *only: str) -> dict[str, Any]:
    """The results by step: all of them, or `only` those with these ids."""
    query = select(solves).where(solves.c.round_id == round_id)
    rows = tx.execute(query.where(solves.c.step_id.in_(only)) if only else query).all()
    opened = (json.loads(unseal(bids_key, row.sealed, ("solve", round_id, row.step_id))) for row in rows)
    return {solve["step"]: solve["result"] for solve in opened}


def save(tx: Connection, bids_key: bytes, round_id: str, step: str, result: object) -> None:
    name = step_id(bids_key, step)
    sealed = seal(bids_key, json.dumps({"step": step, "result": result}).encode(), ("solve", round_id, name))
    tx.execute(
        insert_or(tx, solves)
        .values(round_id=round_id, step_id=name, sealed=sealed)
        .on_conflict_do_update(index_elements=["round_id", "step_id"], set_={"sealed": sealed})
    )


def keep_only(tx: Connection, bids_key: bytes, round_id: str, done: dict[str, Any]) -> None:
    if load(tx, bids_key, round_id) != done:
        tx.execute(delete(solves).where(solves.c.round_id == round_id))
        for step, result in done.items():
            save(tx, bids_key, round_id, step, result)
