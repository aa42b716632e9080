"""What the finished steps show together.

Every solution without a bidder is also one of the whole problem, and every solution less a bidder's rows is
one of the problem without it. Pooling them keeps each payment between zero and the bids, proven or not.
"""

from collections.abc import Mapping
from fractions import Fraction

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation, Model
from auctionhouse.market.steps import ALLOCATE, TIES, Searched, Solved, StepResult, core_step, rerun_step


class Pool:
    def __init__(self, model: Model, done: Mapping[str, StepResult]) -> None:
        self.model = model
        # A fixed order, so that equally good solutions are chosen alike however `done` was filled.
        names = [TIES, ALLOCATE, *map(rerun_step, range(len(model.bidders)))]
        self.solves = {name: Solved.read(done[name], model) for name in names if name in done}
        self.searches: list[Searched] = []
        while model.round.terms.mechanism == "core" and (name := core_step(len(self.searches))) in done:
            self.searches.append(Searched.read(done[name], model))
        if len(self.solves) + len(self.searches) < len(done):
            raise ClearingFault("a stored step does not belong to this round")

        found = [solved.accepted for solved in self.solves.values()]
        found += [allocation for search in self.searches for allocation in search.blocking]
        self.shares = {allocation: model.shares(allocation) for allocation in [*found, ()]}
        self.totals = {allocation: sum(shares.values()) for allocation, shares in self.shares.items()}
        self.allocation: Allocation = max(self.totals, key=self.totals.__getitem__)
        self.welfare = self.totals[self.allocation]
        self.winners = self.shares[self.allocation]  # each with the value of its accepted items
        whole = [self.solves[name] for name in (TIES, ALLOCATE) if name in self.solves]
        self.bound = min([sum(model.values), *(solved.bound for solved in whole)])
        self.proven = relative_gap(self.welfare, self.bound) == 0
        self.ties_broken = self.proven and any(
            solved.ties_broken and solved.accepted == self.allocation for solved in whole
        )

    def best_without(self, bidder: int) -> tuple[Allocation, int]:
        """The solution that is worth most once the bidder's rows are taken out, and that worth."""
        # Both dicts are in the same order, and a look-up would hash a whole allocation.
        solutions = zip(self.totals.items(), self.shares.values(), strict=True)
        worths = ((found, total - shares.get(bidder, 0)) for (found, total), shares in solutions)
        return max(worths, key=lambda entry: entry[1])

    def bound_without(self, bidder: int) -> int:
        rerun = self.solves.get(rerun_step(bidder))
        return min(self.bound, rerun.bound) if rerun else self.bound

    def gap(self, without: int | None = None) -> Fraction:
        if without is None:
            return relative_gap(self.welfare, self.bound)
        return relative_gap(self.best_without(without)[1], self.bound_without(without))

    def vcg_prices(self) -> dict[int, int]:
        return {
            winner: bids - (self.welfare - self.best_without(winner)[1])
            for winner, bids in self.winners.items()
        }

    def check_solutions(self) -> None:
        if not all(map(self.model.fits, self.shares)):
            raise ClearingFault("a solution breaks a capacity, a quota or the rule of one option a job")


def relative_gap(value: int, bound: int) -> Fraction:
    if value > bound:
        raise ClearingFault("a solution is better than its bound")
    return Fraction(bound - value, bound or 1)
