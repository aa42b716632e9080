"""What an auction's finished solves show together.

Every solution without a bidder is also one of the whole problem, and every solution less a bidder's rows is
one of the problem without it. Pooling them keeps each payment between zero and the bids, proven or not.
"""

from collections.abc import Iterable
from fractions import Fraction

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation, Model
from auctionhouse.market.solves.worth import Worth, worth_of
from auctionhouse.market.steps import ALLOCATE, TIES, Done, Solved, rerun_step


class Pool:
    def __init__(self, model: Model, done: Done) -> None:
        self.model = model
        # A fixed order, so that equally good solutions are chosen alike however `done` was filled.
        names = [TIES, ALLOCATE, *map(rerun_step, range(len(model.bidders)))]
        self.solves = {name: Solved.read(done[name], model) for name in names if name in done}
        if len(self.solves) < len(done):
            raise ClearingFault("a stored step does not belong to this round")
        self.worths = {name: worth_of(model, solved.accepted) for name, solved in self.solves.items()}
        self.solutions = [*self.worths.values(), worth_of(model, ())]

        best = max(self.solutions, key=lambda solution: solution.total)
        self.allocation, self.welfare = best.allocation, best.total
        self.winners = best.shares  # each with the value of its accepted items
        whole = [self.solves[name] for name in (TIES, ALLOCATE) if name in self.solves]
        self.bound = min([model.most_value, *(solved.bound for solved in whole)])
        self.proven = self.gap() == 0
        self.ties_broken = self.proven and any(
            solved.ties_broken and solved.accepted == self.allocation for solved in whole
        )

    def best_without(self, bidder: int) -> Worth:
        """The solution that is worth most once the bidder's rows are taken out."""
        return max(self.solutions, key=lambda solution: solution.without(bidder))

    def welfare_without(self, bidder: int) -> int:
        return self.best_without(bidder).without(bidder)

    def bound_without(self, bidder: int) -> int:
        rerun = self.solves.get(rerun_step(bidder))
        return min(self.bound, rerun.bound) if rerun else self.bound

    def gap(self, without: int | None = None) -> Fraction:
        if without is None:
            return relative_gap(self.welfare, self.bound)
        return relative_gap(self.welfare_without(without), self.bound_without(without))

    def check_solutions(self) -> None:
        require_feasible(self.model, {solved.accepted for solved in self.solves.values()})


def require_feasible(model: Model, allocations: Iterable[Allocation]) -> None:
    if not all(map(model.fits, allocations)):
        raise ClearingFault("a solution breaks a capacity, a quota, a link or the rule of one option a job")


def relative_gap(value: int, bound: int) -> Fraction:
    if value > bound:
        raise ClearingFault("a solution is better than its bound")
    return Fraction(bound - value, bound or 1)
