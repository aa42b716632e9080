"""What a worker sends to a solver process, over a private pipe."""

from dataclasses import dataclass
from typing import Any

from auctionhouse.market.bids import Round


@dataclass(frozen=True, repr=False)
class Order:
    round_id: str
    round: Round | None  # None if the process still has it from its last order
    step: str
    done: dict[str, Any]
    seconds_left: float
    threads: int
    lanes: int  # how many steps of the round this worker runs at once
