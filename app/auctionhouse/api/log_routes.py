"""Routes for the Merkle log, and for the files that are checked against it."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import PlainTextResponse, Response

from auctionhouse.api.inputs import Anyone, Auditor, RoundId, TheHouse
from auctionhouse.api.problems import documented
from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.results.archive import round_archive
from auctionhouse.house.views import LogPage, Proof

router = APIRouter(prefix="/v1", tags=["Log"], responses=documented(401, 422, 429, 503))

Position = Annotated[int, Query(ge=0, le=2**53, examples=[2])]
Limit = Annotated[int, Query(ge=1, le=1000)]


@router.get("/log/checkpoint", response_class=PlainTextResponse)
def get_checkpoint(house: TheHouse, caller: Anyone) -> str:
    """The log's present size and root, signed in the C2SP checkpoint format."""
    return proofs.checkpoint(house)


@router.get("/log/entries", responses=documented(403))
def list_entries(house: TheHouse, caller: Auditor, start: Position = 0, limit: Limit = 1000) -> LogPage:
    """For auditors: every entry, from position `start` on."""
    return proofs.all_entries(house, caller, start, limit)


@router.get("/rounds/{id}/log", responses=documented(404))
def list_round_entries(
    house: TheHouse, caller: Anyone, id: RoundId, start: Position = 0, limit: Limit = 1000
) -> LogPage:
    """A round's milestones. A bidder also gets the entries of its own sheets, an auditor everyone's."""
    return proofs.round_entries(house, caller, id, start, limit)


class Zip(Response):
    media_type = "application/zip"


@router.get("/rounds/{id}/files", response_class=Zip, responses=documented(403, 404))
def get_files(house: TheHouse, caller: Anyone, id: RoundId) -> Zip:
    """For an auditor or a bidder: its signed files so far, the key and the verifier. Never the evidence."""
    return Zip(round_archive(house, caller, id))


@router.get("/log/inclusion")
def prove_inclusion(house: TheHouse, caller: Anyone, index: Position, size: Position) -> Proof:
    """Shows that the entry at `index` is in the log of `size` entries."""
    return proofs.inclusion(house, index, size)


@router.get("/log/consistency")
def prove_consistency(house: TheHouse, caller: Anyone, first: Position, second: Position) -> Proof:
    """Shows that the log only grew between the two sizes."""
    return proofs.consistency(house, first, second)
