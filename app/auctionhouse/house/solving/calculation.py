"""All that takes a round's model. A solver process holds one `Calculation`, whose methods it is asked.

Deadlines are on the monotonic clock, which the processes of a machine share.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from time import monotonic

from auctionhouse.errors import Unproven
from auctionhouse.house.bidding.records import StoredSheet
from auctionhouse.house.clearing import records
from auctionhouse.house.clearing.records import SolveTexts
from auctionhouse.market.amounts import Quantities
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.outcome import Feedback, Outcome
from auctionhouse.market.scarcity import turned_away
from auctionhouse.market.steps import Budget, Done, StepResult
from auctionhouse.market.terms import Terms
from auctionhouse.solver import Engine, Stop
from auctionhouse.trust import figures
from auctionhouse.trust.documents import JobName, Usage

# The schedule leaves time to check the solves. Publishing can take several times as long as loading.
_CLOSING_PER_LOADING = 4
_LONGEST_CLOSING_PART = 1 / 4  # of the time limit


@dataclass(frozen=True, repr=False)
class ClosedRound:
    """Its sheets are still text, which is small and quick to send."""

    id: str
    terms: Terms
    seed: str
    sheets: Mapping[str, StoredSheet]

    @property
    def always_settles(self) -> bool:
        return self.terms.max_gap == 1


@dataclass(frozen=True, repr=False)
class Conclusion:
    """What there is to publish."""

    outcome: Outcome
    usage: list[Usage]
    turned_away: tuple[Quantities, ...]


@dataclass(frozen=True, repr=False)
class Unfinished:
    gap: Fraction | None  # the largest of the solves that have run


class Calculation:
    def __init__(self, closed: ClosedRound, engine: Engine) -> None:
        started = monotonic()
        terms = closed.terms
        sheets = {bidder: sheet.rows(terms) for bidder, sheet in sorted(closed.sheets.items())}
        self._round = Round(terms, sheets, closed.seed)
        self._clearing = Clearing(self._round, engine)
        self._mechanism = self._clearing.mechanism
        self._known: dict[bytes, tuple[str, StepResult]] = {}
        # A round that settles whatever was found stops so early that it is published within its limit.
        self._closing_seconds = 0.0
        if closed.always_settles:
            closing = _CLOSING_PER_LOADING * (monotonic() - started)
            self._closing_seconds = min(closing, _LONGEST_CLOSING_PART * terms.time_limit)

    def pending(self, solves: SolveTexts, deadline: float) -> list[str]:
        return self._clearing.pending(self._done(solves), self._seconds_left(deadline))

    def run(
        self, step: str, solves: SolveTexts, deadline: float, threads: int, lanes: int
    ) -> dict[str, bytes]:
        """The texts to store, by step. They may be of many steps, and need not include the one asked for."""
        done = self._done(solves)
        left = max(0, self._seconds_left(deadline))
        budget = Budget(self._clearing.solver, Stop(left), threads, left, lanes)
        texts = {}
        for name, result in self._mechanism.run([step], done, budget).items():
            texts[name] = records.text_of(name, result)
            self._known[texts[name]] = (name, result)
        return texts

    def conclude(self, solves: SolveTexts) -> Conclusion | Unfinished:
        done = self._done(solves)
        try:
            outcome = self._clearing.outcome(done)
        except Unproven:
            return Unfinished(self._clearing.gap_reached(done))
        return Conclusion(outcome, figures.usage_of(self._round, outcome), turned_away(self._round, outcome))

    def near_misses(self, solves: SolveTexts, deadline: float) -> Mapping[str, Feedback]:
        return self._clearing.feedback(self._done(solves), stop=Stop(deadline - monotonic()))

    def plans_without(
        self, solves: SolveTexts, accepted: Mapping[str, list[JobName]]
    ) -> dict[str, dict[str, list[JobName]]]:
        """For each winner, the other bidders' jobs in its absence, where they are not the `accepted` ones."""
        as_settled = {
            bidder: {(name.job, name.option, name.start) for name in names}
            for bidder, names in accepted.items()
        }
        plans: dict[str, dict[str, list[JobName]]] = {}
        for winner, candidates in sorted(self._clearing.plans_without(self._done(solves)).items()):
            scheduled: dict[str, list[tuple[Row, int]]] = {bidder: [] for bidder in self._round.sheets}
            for bidder, row, start in candidates:
                scheduled[bidder].append((row, start))
            plans[winner] = {
                bidder: figures.job_names(rows, self._round.terms)
                for bidder, rows in scheduled.items()
                if bidder != winner and self._names(rows) != as_settled[bidder]
            }
        return plans

    def clears(self, threads: int) -> bool:
        """Whether it would settle within its time limit, starting from nothing."""
        try:
            self._clearing.outcome(self._clearing.run_all(threads=threads))
        except Unproven:
            return False
        return True

    def _names(self, scheduled: Iterable[tuple[Row, int]]) -> set[tuple[str, str | None, str | None]]:
        periods = self._round.terms.periods
        return {(row.job, row.option, periods[start] if periods else None) for row, start in scheduled}

    def _seconds_left(self, deadline: float) -> float:
        return deadline - monotonic() - self._closing_seconds

    def _done(self, solves: SolveTexts) -> Done:
        """Reads only the texts that are new since the last question."""
        self._known = {text: self._known.get(text) or records.read(text) for text in solves.values()}
        return dict(self._known.values())
