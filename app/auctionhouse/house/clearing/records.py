"""The finished steps of a clearing, sealed."""

import json
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select

from auctionhouse.store.tables import solves
from auctionhouse.trust.sealing import keyed_hash, seal, unseal

_OF_ROUND = select(solves).where(solves.c.round_id == bindparam("of_round"))
_SOME = _OF_ROUND.where(solves.c.step_id.in_(bindparam("only", expanding=True)))
_DROP = delete(solves).where(
    solves.c.round_id == bindparam("round_id"), solves.c.step_id == bindparam("step_id")
)
_ADD = insert(solves)


def step_id(bids_key: bytes, step: str) -> str:
    """A step's name can tell who wins, so queues and rows know it by this id."""
    return keyed_hash(bids_key, "step", step)[:12].hex()


def load(tx: Connection, bids_key: bytes, round_id: str, *only: str) -> dict[str, Any]:
    """The results by step: all of them, or `only` those with these ids."""
    rows = tx.execute(_SOME if only else _OF_ROUND, {"of_round": round_id, "only": only}).all()
    opened = (json.loads(unseal(bids_key, row.sealed, ("solve", round_id, row.step_id))) for row in rows)
    return {solve["step"]: solve["result"] for solve in opened}


def save(
    tx: Connection, bids_key: bytes, round_id: str, step: str, result: object, *, replacing: bool = False
) -> None:
    """The round's row must be locked."""
    name = step_id(bids_key, step)
    sealed = seal(bids_key, json.dumps({"step": step, "result": result}).encode(), ("solve", round_id, name))
    row = {"round_id": round_id, "step_id": name}
    if replacing:
        tx.execute(_DROP, row)
    tx.execute(_ADD, row | {"sealed": sealed})


def keep_only(tx: Connection, bids_key: bytes, round_id: str, done: dict[str, Any]) -> None:
    if load(tx, bids_key, round_id) != done:
        tx.execute(delete(solves).where(solves.c.round_id == round_id))
        for step, result in done.items():
            save(tx, bids_key, round_id, step, result)
