"""What headquarters fixes before anyone bids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal

from auctionhouse.market.amounts import QUANTITY_SCALE, Quantities, each_period, money_text, rounded_up

MechanismName = Literal["vcg", "core", "priority"]
Disclosure = Literal["allocation", "charges"]
Audit = Literal["outcome", "evidence"]
Feedback = Literal["none", "near_misses"]

DEFAULT_NOTICE = 3600


@dataclass(frozen=True)
class Extra:
    """Capacity that can be hired, in each period where the resource has periods."""

    quantity: int  # a multiple of the step
    price: int  # money per whole unit
    step: int = QUANTITY_SCALE

    @property
    def step_cost(self) -> int:
        return rounded_up(self.price * self.step)

    def covering(self, excess: int) -> int:
        """The least quantity in whole steps that covers a use above the capacity."""
        return max(0, -(-excess // self.step)) * self.step

    def cost(self, hired: Quantities) -> int:
        return sum(each_period(hired)) // self.step * self.step_cost


@dataclass(frozen=True)
class Resource:
    name: str
    capacity: Quantities
    unit: str = ""
    reserve_price: int = 0  # money per whole unit
    extra: Extra | None = None

    @property
    def per_period(self) -> bool:
        return isinstance(self.capacity, tuple)

    @property
    def ceilings(self) -> tuple[int, ...]:
        """Each capacity with all that can be hired."""
        more = self.extra.quantity if self.extra else 0
        return tuple(capacity + more for capacity in each_period(self.capacity))


@dataclass(frozen=True)
class Terms:
    resources: tuple[Resource, ...]
    name: str = ""
    currency: str = "EUR"
    decimals: int = 2
    mechanism: MechanismName = "vcg"
    time_limit: float = 3600
    max_gap: Decimal = Decimal(0)
    quotas: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # bidder, resource, quantity

    # Only the service uses these.
    bidders: tuple[str, ...] = ()
    opens_at: datetime | None = None
    closes_at: datetime | None = None
    disclosure: Disclosure = "allocation"
    audit: Audit = "outcome"
    notice: float = DEFAULT_NOTICE  # seconds for which an amended round cannot close

    # A round file may have these too.
    periods: tuple[str, ...] = ()
    feedback: Feedback = "none"

    @cached_property
    def capacities(self) -> tuple[int, ...]:
        """Every capacity in one list: resource by resource, and period by period."""
        return tuple(capacity for each in self.resources for capacity in each_period(each.capacity))

    @cached_property
    def ceilings(self) -> tuple[int, ...]:
        """The same, each with all that can be hired."""
        return tuple(most for each in self.resources for most in each.ceilings)

    @cached_property
    def spans(self) -> tuple[range, ...]:
        """For each resource, its places in `capacities`."""
        ends = accumulate((len(each_period(each.capacity)) for each in self.resources), initial=0)
        return tuple(range(first, end) for first, end in pairwise(ends))

    def by_resource(self, amounts: Sequence[int]) -> tuple[Quantities, ...]:
        """Amounts in the order of `capacities`, each resource's in the shape of its capacity."""
        return tuple(
            tuple(amounts[span.start : span.stop]) if resource.per_period else amounts[span.start]
            for resource, span in zip(self.resources, self.spans, strict=True)
        )

    def money(self, amount: int) -> Decimal:
        """In whole units of the currency, with exactly `decimals` places."""
        return Decimal(money_text(amount, self.decimals))
