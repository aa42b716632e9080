"""Why a clearing stalled, in words for headquarters. None holds a bid or names a profit center."""

from fractions import Fraction

from auctionhouse.market.terms import Terms

_REMEDY = "Headquarters may grant more, or start again."

OUT_OF_TIME = f"Time ran out before the result was proven. {_REMEDY}"
GAP_NOT_REACHED = f"Time ran out before the result was proven to be within the allowed gap. {_REMEDY}"
PAYMENTS_LEFT = (
    "Time ran out before the payments were worked out. What was solved so far is within the allowed gap, "
    f"but each payment takes a solve of its own, and not all of those are done. {_REMEDY}"
)
WORKERS_DIED = "Workers died again and again while clearing this round."


def for_lack_of_time(gap: Fraction | None, terms: Terms) -> str:
    """`gap` is the largest of the solves that have run."""
    if gap is None or not terms.max_gap:
        return OUT_OF_TIME
    return PAYMENTS_LEFT if gap <= terms.max_gap else GAP_NOT_REACHED


def for_lack_of_memory(limit: str) -> str:
    return (
        f"The clearing needed more memory than {limit}, so more time alone will not help. Ask the operator "
        "to allow the solver more memory, or to find out whether one sheet is the cause."
    )
