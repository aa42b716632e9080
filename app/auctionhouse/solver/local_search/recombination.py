"""Taking over the better pieces of another plan (partition crossover: Whitley, Hains and Howe 2009)."""

import numpy as np

from auctionhouse.solver.local_search.menu import Choice, Menu, Plan, spans
from auctionhouse.solver.presolve.components import components
from auctionhouse.solver.program import sums_by_label


def grafted(menu: Menu, plan: Plan, other: Choice) -> Plan:
    """The plan, with each piece of `other` that is worth more and fits.

    The jobs on which the two differ fall into pieces that share no constraint, so each can be judged alone.
    """
    own, old_excess = plan.choice, plan.excess
    jobs = np.flatnonzero(own != other)
    row_count = len(menu.capacities)
    old_entries, old_job = spans(menu.first_entry, own[jobs])
    new_entries, new_job = spans(menu.first_entry, other[jobs])
    entry_job = np.concatenate([old_job, new_job])
    rows = menu.row[np.concatenate([old_entries, new_entries])]
    changes = np.concatenate([-menu.amount[old_entries], menu.amount[new_entries]])

    # A piece is named after its lowest constraint. Jobs that touch none make up one more piece.
    piece = components(entry_job, rows, len(jobs), row_count)
    piece_of_row = np.full(row_count, row_count)
    piece_of_row[rows] = piece[entry_job]
    new_excess = old_excess + sums_by_label(rows, changes, row_count)

    gains = sums_by_label(piece, menu.value[other[jobs]] - menu.value[own[jobs]], row_count + 1)
    hiring_costs = menu.hiring.cost(new_excess) - menu.hiring.cost(old_excess)
    gains -= sums_by_label(piece_of_row, hiring_costs, row_count + 1)
    gains[piece_of_row[new_excess > menu.hiring.most]] = 0
    is_taken = gains > 0
    taken = jobs[is_taken[piece]]
    choice = own.copy()
    choice[taken] = other[taken]
    excess = np.where(is_taken[piece_of_row], new_excess, old_excess)
    return Plan(choice, plan.value + int(gains[is_taken].sum()), excess)
