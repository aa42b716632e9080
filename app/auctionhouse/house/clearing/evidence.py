"""Builds the evidence: the opened sheets, and what it takes to check the outcome against them."""

import threading
from collections.abc import Mapping
from functools import cache, partial

from auctionhouse.errors import Unavailable
from auctionhouse.house.bidding.records import StoredSheet
from auctionhouse.house.clearing import records
from auctionhouse.house.clearing.records import SolveTexts
from auctionhouse.house.house import House
from auctionhouse.house.rounds.records import Frozen
from auctionhouse.house.solving.calculation import Calculation, ClosedRound
from auctionhouse.house.solving.memory import memory_limit
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import OutOfMemory, SolverFailed
from auctionhouse.trust.commitments import without_references
from auctionhouse.trust.documents import Evidence, JobName, OpenedSheet, Statement
from auctionhouse.trust.signing import Envelope
from auctionhouse.trust.versions import version_for

_LINGER_SECONDS = 30  # for which the solver process waits for a further request
_one_at_a_time = threading.Lock()


def signed_evidence(
    house: House,
    frozen: Frozen,
    counted: Mapping[str, StoredSheet],
    statements: Mapping[str, Envelope],
    solves: SolveTexts,
) -> Envelope:
    told = {bidder: Statement.model_validate_json(each.content()) for bidder, each in statements.items()}
    accepted = {bidder: statement.accepted for bidder, statement in told.items()}
    without = _plans_without(
        house, ClosedRound(frozen.id, frozen.terms, frozen.seed, counted), solves, accepted
    )
    opened = [
        OpenedSheet(
            bidder=bidder, salt=sheet.salt, jobs=without_references(sheet.jobs()), accepted=accepted[bidder]
        )
        for bidder, sheet in sorted(counted.items())
    ]
    rows = [row for sheet in opened for row in sheet.jobs]
    is_proven = all(statement.optimal for statement in told.values())
    steps = {} if is_proven else dict(map(records.read, solves.values()))
    earlier_terms = [each.document for each in frozen.earlier]
    keys = house.keys
    return Evidence(
        version=version_for(frozen.document, earlier_terms=earlier_terms, rows=rows, steps=steps.values()),
        round=frozen.id,
        earlier_keys=keys.earlier_pems,
        sheets=opened,
        steps=steps,
        without=without,
    ).signed_with(keys.signing)


def _plans_without(
    house: House, round: ClosedRound, solves: SolveTexts, accepted: Mapping[str, list[JobName]]
) -> dict[str, dict[str, list[JobName]]]:
    """Stored solves name jobs by the model's numbers, so reading them takes a solver process."""
    pool = _pool(memory_limit(house.settings, processes=1))
    try:
        with _one_at_a_time:
            plans = pool.ask(round, partial(Calculation.plans_without, solves=solves, accepted=accepted))
    except OutOfMemory as limit:
        raise Unavailable(
            f"The evidence needs more memory than {limit}. Ask the operator to allow the solver more."
        ) from None
    except SolverFailed as failure:
        raise Unavailable(f"The evidence could not be put together: {failure}.") from None
    ending = threading.Timer(_LINGER_SECONDS, pool.rest)
    ending.daemon = True
    ending.start()
    return plans


@cache
def _pool(limit: int) -> SolverPool:
    return SolverPool("auto", limit, cores=0)
