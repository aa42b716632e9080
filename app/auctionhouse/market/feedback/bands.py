"""A lost job's shortfall is the optimum less the optimum with that job. Its bidder learns only a band."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from auctionhouse.market.outcome import Feedback, NearMiss
from auctionhouse.market.reasons import obstacles
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.terms import Terms

BANDS = (10, 25, 50, 100)  # percent of the job's highest bid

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


def lost_jobs(pool: Pool) -> dict[int, LostJob]:
    """By the model's number of the job: those that could run and have a bid above zero."""
    model = pool.model
    highest: dict[tuple[str, str], int] = {}
    runnable: set[tuple[str, str]] = set()
    for bidder, sheet in model.round.sheets.items():
        for row, obstacle in zip(sheet, obstacles(sheet, model.round.terms, bidder), strict=True):
            if obstacle is None:
                runnable.add((bidder, row.job))
            highest[bidder, row.job] = max(row.bid, highest.get((bidder, row.job), 0))
    won = {model.jobs[item] for item in pool.allocation}
    lost: dict[int, LostJob] = {}
    for item, (job, (bidder, row, _)) in enumerate(zip(model.jobs, model.candidates, strict=True)):
        if job not in won and (bidder, row.job) in runnable and (bid := highest[bidder, row.job]):
            if job not in lost:
                lost[job] = LostJob(bidder, row.job, bid, (pool.welfare, pool.bound), {})
            lost[job].bounds[item] = pool.bound
    return lost


def feedback_by_bidder(pool: Pool, lost: Iterable[LostJob]) -> Mapping[str, Feedback]:
    by_name = {(each.bidder, each.job): each for each in lost}
    feedback = {}
    for bidder, sheet in pool.model.round.sheets.items():
        own = [
            by_name[bidder, job]
            for job in dict.fromkeys(row.job for row in sheet)
            if (bidder, job) in by_name
        ]
        near = (each for each in own if not each.open_bands and each.is_within(BANDS[-1]))
        feedback[bidder] = Feedback(
            tuple(NearMiss(each.job, next(filter(each.is_within, BANDS))) for each in near),
            tuple(each.job for each in own if each.open_bands),
        )
    return feedback
