"""Making a choice fit, quickly and crudely, by rejecting jobs."""

import numpy as np

from auctionhouse.solver.local_search.menu import Choice, Menu, Plan, spans


def repaired(menu: Menu, choice: Choice) -> Plan:
    """Each broken constraint loses the jobs that earn least for what they take of it."""
    choice = choice.copy()
    while (plan := menu.plan(choice)) is None:
        overload = menu.excess(choice) - menu.hiring.most
        entries, jobs = spans(menu.first_entry, choice)
        rows, amounts = menu.row[entries], menu.amount[entries]
        culprits = np.flatnonzero((overload[rows] > 0) & (amounts > 0))
        earnings = menu.value[choice[jobs[culprits]]] / amounts[culprits]
        culprits = culprits[np.lexsort((earnings, rows[culprits]))]
        rows, amounts = rows[culprits], amounts[culprits].astype(float)

        freed_before = np.cumsum(amounts) - amounts
        freed_before -= freed_before[np.searchsorted(rows, rows)]
        rejected = jobs[culprits[freed_before < overload[rows]]]
        choice[rejected] = menu.first_option[rejected]
    return plan
