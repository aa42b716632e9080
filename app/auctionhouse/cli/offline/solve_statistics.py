"""What the solves of a clearing did. Only offline: the figures depend on the bids."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from auctionhouse.cli.console import err, show_table

if TYPE_CHECKING:
    from auctionhouse.solver import Statistics


def show_statistics(solves: Sequence["Statistics"]) -> None:
    """On standard error, so that `--json` stays one line a round. The many questions are summed."""
    phases = list(dict.fromkeys(phase for solve in solves for phase in solve.seconds))
    groups = [[solve] for solve in solves if solve.purpose != "question"]
    if questions := [solve for solve in solves if solve.purpose == "question"]:
        groups.append(questions)
    rows = [
        [
            group[0].purpose if len(group) == 1 else f"{len(group)} questions",
            f"{sum(solve.nodes for solve in group):,}",
            f"{sum(solve.cuts for solve in group):,}",
            "" if (gap := group[0].root_gap) is None else f"{gap:.2%}",
            *(f"{sum(solve.seconds.get(phase, 0) for solve in group):.3f}" for phase in phases),
        ]
        for group in groups
    ]
    show_table(["Solve", "Nodes", "Cuts", "Root gap", *(f"{phase}, s" for phase in phases)], rows, on=err)
