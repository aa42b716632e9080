"""A lost job's shortfall is the optimum less the optimum with that job. Its bidder learns only a band."""

from collections.abc import Container
from dataclasses import dataclass

from auctionhouse.market.bids import Sheet
from auctionhouse.market.outcome import Feedback, NearMiss
from auctionhouse.market.reasons import obstacles
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.terms import Terms

BANDS = (10, 25, 50, 100)  # percent of the job's highest bid
MOST_JOBS = 10  # of one sheet

SHORTEST_LIMIT_SECONDS = 10
LONGEST_LIMIT_SECONDS = 300


def time_limit(terms: Terms) -> float:
    """Feedback has its own time: as much as the clearing, within reason."""
    return min(max(terms.time_limit, SHORTEST_LIMIT_SECONDS), LONGEST_LIMIT_SECONDS)


@dataclass(repr=False)
class LostJob:
    """What is known so far of the optimum with this job accepted."""

    bidder: str
    job: str
    bid: int
    optimum: tuple[int, int]  # the least and the most that the round's own optimum can be
    bounds: dict[int, int]  # for each of its items: no solution with that item is worth more
    found: int | None = None  # the worth of the best known solution with it

    @property
    def bound(self) -> int:
        return max(self.bounds.values())

    def is_within(self, band: int) -> bool:
        return self._reaches(self.optimum[1] - self._margin(band))

    def is_beyond(self, band: int) -> bool:
        return self.bound < self.optimum[0] - self._margin(band)

    @property
    def open_bands(self) -> list[int]:
        return [band for band in BANDS if not (self.is_within(band) or self.is_beyond(band))]

    @property
    def targets(self) -> dict[int, int]:
        """By open band, the worth that a search should reach or rule out. Empty if no search can decide."""
        targets = {}
        for band in self.open_bands:
            ends = (optimum - self._margin(band) for optimum in self.optimum)
            # Under a gap the two differ. Beating the allocation is not tried: the clearing failed to.
            most = min(self.bound, self.optimum[0])
            useful = [target for target in ends if target <= most and not self._reaches(target)]
            if not useful:
                return {}
            targets[band] = useful[0]
        return targets

    def _margin(self, band: int) -> int:
        return self.bid * band // 100

    def _reaches(self, target: int) -> bool:
        return self.found is not None and self.found >= target


def bids_to_look_at(sheet: Sheet, terms: Terms, bidder: str, won: Container[str]) -> dict[str, int]:
    """The lost jobs that get an answer, each with its highest bid, in the order of the sheet.

    Every answer tells something of the rivals' bids. So there are few, and a row that can never run, which
    would let a bidder choose the scale of its question, does not count.
    """
    highest_rows: dict[str, int] = {}
    for number, (row, obstacle) in enumerate(zip(sheet, obstacles(sheet, terms, bidder), strict=True)):
        if obstacle is not None or row.job in won or row.bid <= 0:
            continue
        if row.job not in highest_rows or row.bid > sheet[highest_rows[row.job]].bid:
            highest_rows[row.job] = number
    ranked = sorted(highest_rows.values(), key=lambda number: (-sheet[number].bid, number))
    bids = {sheet[number].job: sheet[number].bid for number in ranked[:MOST_JOBS]}
    return {row.job: bids[row.job] for row in sheet if row.job in bids}


def nothing_decided(sheet: Sheet, terms: Terms, bidder: str, won: Container[str]) -> Feedback:
    """For a round whose near misses cannot be worked out. It takes no model."""
    jobs = tuple(bids_to_look_at(sheet, terms, bidder, won))
    return Feedback(undecided=jobs, looked_at=jobs)


class LostJobs:
    """The jobs of a round that get an answer."""

    def __init__(self, pool: Pool) -> None:
        model = pool.model
        won: dict[str, set[str]] = {bidder: set() for bidder in model.round.sheets}
        for item in pool.allocation:
            bidder, row, _ = model.candidates[item]
            won[bidder].add(row.job)
        self._bids = {
            bidder: bids_to_look_at(sheet, model.round.terms, bidder, won[bidder])
            for bidder, sheet in model.round.sheets.items()
        }
        # By the model's number of the job. One whose loss is too ruinous to be in the model is no near miss.
        self.by_number: dict[int, LostJob] = {}
        for item, (number, (bidder, row, _)) in enumerate(zip(model.jobs, model.candidates, strict=True)):
            if bid := self._bids[bidder].get(row.job):
                if number not in self.by_number:
                    self.by_number[number] = LostJob(bidder, row.job, bid, (pool.welfare, pool.bound), {})
                self.by_number[number].bounds[item] = pool.bound

    def feedback(self) -> dict[str, Feedback]:
        """By bidder, on what is known so far."""
        by_name = {(lost.bidder, lost.job): lost for lost in self.by_number.values()}
        feedback = {}
        for bidder, jobs in self._bids.items():
            near_misses, undecided = [], []
            for job in jobs:
                lost = by_name.get((bidder, job))
                if lost is None:
                    continue
                if lost.open_bands:
                    undecided.append(job)
                elif lost.is_within(BANDS[-1]):
                    near_misses.append(NearMiss(job, min(filter(lost.is_within, BANDS))))
            feedback[bidder] = Feedback(tuple(near_misses), tuple(undecided), tuple(jobs))
        return feedback
