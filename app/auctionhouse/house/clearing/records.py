"""The finished steps of a clearing, sealed. They can be large, so only a solver process parses them."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select

from auctionhouse.store.tables import solves
from auctionhouse.trust.sealing import Place, keyed_hash, seal, unseal

SolveTexts = Mapping[str, bytes]  # by the step's id

_OF_ROUND = select(solves).where(solves.c.round_id == bindparam("of_round"))
_IS_AMONG = solves.c.step_id.in_(bindparam("only", expanding=True))
_SOME = _OF_ROUND.where(_IS_AMONG)
_DROP = delete(solves).where(solves.c.round_id == bindparam("of_round"), _IS_AMONG)
_ADD = insert(solves)


def step_id(bids_key: bytes, step: str) -> str:
    """A step's name can tell who wins, so queues and rows know it by this id."""
    return keyed_hash(bids_key, "step", step)[:12].hex()


def text_of(step: str, result: object) -> bytes:
    return json.dumps({"step": step, "result": result}, separators=(",", ":")).encode()


def read(text: bytes) -> tuple[str, Any]:
    """The step's name, and its result."""
    solve = json.loads(text)
    return solve["step"], solve["result"]


def load(tx: Connection, bids_key: bytes, round_id: str, only: Collection[str] | None = None) -> SolveTexts:
    """All of the round's, or `only` those with these ids."""
    if only is None:
        rows = tx.execute(_OF_ROUND, {"of_round": round_id})
    else:
        rows = tx.execute(_SOME, {"of_round": round_id, "only": list(only)})
    return {row.step_id: unseal(bids_key, row.sealed, _place(round_id, row.step_id)) for row in rows.all()}


def save(tx: Connection, bids_key: bytes, round_id: str, texts: SolveTexts) -> None:
    """In place of any earlier results of these steps. The round's row must be locked."""
    if not texts:
        return
    rows = [
        {"round_id": round_id, "step_id": name, "sealed": seal(bids_key, text, _place(round_id, name))}
        for name, text in texts.items()
    ]
    tx.execute(_DROP, {"of_round": round_id, "only": list(texts)})
    tx.execute(_ADD, rows)


def keep_only(tx: Connection, bids_key: bytes, round_id: str, texts: SolveTexts) -> None:
    if load(tx, bids_key, round_id) != texts:
        tx.execute(delete(solves).where(solves.c.round_id == round_id))
        save(tx, bids_key, round_id, texts)


def _place(round_id: str, step_id: str) -> Place:
    return ("solve", round_id, step_id)
