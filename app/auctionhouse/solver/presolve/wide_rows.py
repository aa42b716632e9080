"""Quotas give a program a shape of its own: a block for each bidder, tied together by a few wide rows."""

import numpy as np

from auctionhouse.solver.presolve.components import split
from auctionhouse.solver.program import Program


def without_wide_rows(program: Program) -> Program | None:
    """The relaxation that keeps only the narrower constraints, if it falls into independent parts."""
    widths = np.bincount(program.rows)
    kept = (5 * widths <= 3 * widths.max())[program.rows]
    if not kept.any():
        return None
    relaxed = program.with_entries(kept)
    _, parts = split(relaxed, relaxed.everything)
    return relaxed if parts and 4 * parts[-1].program.size <= 3 * program.size else None
