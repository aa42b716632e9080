"""What every mechanism states and does. A new one subclasses this and is listed in `MECHANISMS`."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar, Literal, Protocol

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.market.bids import Candidate, Round
from auctionhouse.market.outcome import Feedback, Outcome
from auctionhouse.market.steps import Audit, Budget, Done, StepResult

Feature = Literal["reserve_price", "max_gap", "extra", "feedback", "links"]


class Mechanism(Protocol):
    """The class says what the terms and sheets may hold. An instance clears one round, step by step.

    Each method is a function of the round and of the results so far, so any process can take any step.
    """

    title: ClassVar[str]
    payment_advice: ClassVar[str]  # for a bidder who fills in a sheet
    charges: ClassVar[bool]  # whether winners pay
    optimises: ClassVar[bool]  # whether it seeks the greatest welfare
    truthful: ClassVar[bool]  # whether a bidder's true values always serve it best
    needs_cost: ClassVar[bool]  # of every row
    refusals: ClassVar[Mapping[Feature, str]]  # what it does not allow, each with the reason and a remedy

    @classmethod
    def check_sheets(cls, round: Round) -> None:
        """Refuse sheets that were read for another mechanism, and do not suit this one."""
        for bidder, sheet in round.sheets.items():
            for number, row in enumerate(sheet, 1):
                if cls.needs_cost and row.cost is None:
                    message = f"The {cls.title} needs the cost of every job."
                    raise InvalidInput(Fault(message, row=number, field="cost", bidder=bidder))
                if row.links and "links" in cls.refusals:
                    field = "requires" if row.requires else "after"
                    raise InvalidInput(Fault(cls.refusals["links"], row=number, field=field, bidder=bidder))

    @abstractmethod
    def __init__(self, round: Round) -> None: ...

    @abstractmethod
    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        """The steps that can run now, side by side. None are left once the clearing is finished."""

    @abstractmethod
    def expected_steps(self, done: Done) -> int:
        """An estimate for a progress bar. It is exact once nothing is pending."""

    @abstractmethod
    def run(self, steps: Sequence[str], done: Done, budget: Budget) -> dict[str, StepResult]:
        """Work on the first of these steps, or on several, and give results by the names to store them under.

        No result is worse than its earlier one.
        """

    @abstractmethod
    def outcome(self, done: Done) -> Outcome:
        """The rechecked result, or `Unproven`. Nothing in `done` is taken on trust but its bounds."""

    def gap_reached(self, done: Done) -> Fraction | None:
        """The largest gap of the solves that have run, if any has."""
        return None

    def plans_without(self, done: Done) -> dict[str, list[Candidate]]:
        """For each winner, the best allocation without it, if payments rest on those."""
        return {}

    def feedback(self, done: Done, budget: Budget) -> Mapping[str, Feedback]:
        """By bidder, once the round is settled. What the budget does not cover is left undecided."""
        return {}

    def audit(self, done: Done, budget: Budget) -> Audit:
        """Test what `outcome` takes on trust, and look for better plans."""
        return Audit()
