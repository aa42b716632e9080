"""Cuts for the current node. Each holds below that node, and is forgotten when the search leaves it."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.cuts.knapsack import Knapsack, efficacy
from auctionhouse.solver.cuts.lifting import lifted_cut
from auctionhouse.solver.cuts.rounding import rounded_cut
from auctionhouse.solver.search.sparse.basis import activate
from auctionhouse.solver.search.sparse.state import (
    INACTIVE,
    WHOLE,
    State,
    is_free,
    link_entries,
    unlink_entries,
)

_MOST_SLACK = 0.5  # of the largest entry, roughly
_LEAST_EFFICACY = 0.002
_LARGEST_SUM = 2.0**52


@compiled
def separate(s: State, k: Knapsack) -> bool:
    """One round: up to two cuts for each constraint. False if there is none."""
    short_loops()
    before = s.node.end
    k.counts.work = 0
    for row in range(s.size, s.counts_start):
        if s.unit[row] < 1 and s.upper[row] - s.level[row] < _MOST_SLACK and _is_worth_a_try(s, row):
            _read_row(s, k, row)
            if rounded_cut(k):
                _add_cut(s, k, row)
            if lifted_cut(k):
                _add_cut(s, k, row)
    link_entries(s, before)
    s.search.work += k.counts.work
    s.search.cuts += s.node.end - before
    return bool(s.node.end > before)


@inlined
def _is_worth_a_try(s: State, row: int) -> bool:
    """Whether the relaxation takes one of its items in part, and differs from that of the last try."""
    fractional, fingerprint = False, s.upper[row] + s.node.changes
    for at in range(s.start[row], s.start[row + 1]):
        fractional |= abs(s.level[s.item[at]] - 0.5) < 0.5 - WHOLE
        fingerprint += s.level[s.item[at]] * (at % 97 + 1)
    is_new = abs(fingerprint - s.fingerprint[row]) > 1e-3
    s.fingerprint[row] = fingerprint
    s.search.work += s.start[row + 1] - s.start[row]
    return bool(fractional and is_new)


@inlined
def _read_row(s: State, k: Knapsack, row: int) -> None:
    """Its free items, job by job."""
    start, end = s.start[row], s.start[row + 1]
    k.counts.work += 100 + 20 * (end - start)
    capacity, jobs, choices, last_job = int(s.upper[row] / s.unit[row]), 0, 0, -1
    k.counts.can_hire = False
    for at in range(start, end):
        item, weight = s.item[at], int(s.entry[at] / s.unit[row])
        if weight < 0:
            k.counts.can_hire = True
        if not is_free(s, item):
            capacity -= weight * int(s.lower[item])
            continue
        if s.job[item] != last_job:
            k.first[jobs], k.firmness[jobs], k.weight[choices], k.share[choices] = choices, 1e100, 0, 1.0
            jobs, choices, last_job = jobs + 1, choices + 1, s.job[item]
        choice = k.first[jobs - 1] + 1
        while choice < choices and k.weight[choice] != weight:
            choice += 1
        if choice == choices:
            k.weight[choice], k.share[choice], choices = weight, 0.0, choices + 1
        s.choice_of[item] = choice
        k.share[choice] += s.level[item]
        k.share[k.first[jobs - 1]] -= s.level[item]
        k.firmness[jobs - 1] = min(k.firmness[jobs - 1], abs(s.dual[item]))
    k.first[jobs] = choices
    for job in range(jobs):
        lightest, k.key[job] = 0, k.first[job]
        for choice in range(k.first[job], k.first[job + 1]):
            lightest = min(lightest, k.weight[choice])
            if k.share[choice] > k.share[k.key[job]]:
                k.key[job] = choice
        capacity -= lightest
        for choice in range(k.first[job], k.first[job + 1]):
            k.weight[choice] -= lightest
    k.counts.jobs, k.counts.capacity = jobs, capacity


@compiled
def _add_cut(s: State, k: Knapsack, source: int) -> None:
    """Restate the cut in items, where taking nothing has no variable."""
    short_loops()
    cut, at = s.node.end, s.start[s.node.end]
    length = s.start[source + 1] - s.start[source]
    if cut + 1 >= s.most_variables or at + length > s.most_entries or not efficacy(k) > _LEAST_EFFICACY:
        return
    limit = k.counts.limit
    for job in range(k.counts.jobs):
        limit -= k.coefficient[k.first[job]]
        for choice in range(k.first[job + 1] - 1, k.first[job] - 1, -1):
            k.coefficient[choice] -= k.coefficient[k.first[job]]
    least = largest = total = 0.0
    for position in range(s.start[source], s.start[source + 1]):
        item = s.item[position]
        if is_free(s, item) and k.coefficient[s.choice_of[item]]:
            entry = float(k.coefficient[s.choice_of[item]])
            s.item[at], s.entry[at] = item, entry
            at += 1
            least, largest, total = least + min(entry, 0.0), max(largest, abs(entry)), total + abs(entry)
    if not (total < _LARGEST_SUM and least <= limit < total):
        return
    unit = 1.0
    while largest * unit > 1:
        unit *= 0.5
    level = 0.0
    for position in range(s.start[cut], at):
        s.entry[position] *= unit
        level += s.entry[position] * s.level[s.item[position]]
    s.start[cut + 1], s.unit[cut], s.level[cut] = at, unit, level
    s.lower[cut], s.upper[cut] = least * unit, limit * unit
    s.node.end += 1
    activate(s, cut)


@compiled
def forget_idle_cuts(s: State) -> None:
    """Delete the inactive ones among this node's own cuts."""
    short_loops()
    kept = s.search.first_cut
    unlink_entries(s, kept)
    for cut in range(kept, s.node.end):
        if s.slot[cut] == INACTIVE:
            continue
        start, end, at = s.start[cut], s.start[cut + 1], s.start[kept]
        for position in range(start, end):
            s.item[at], s.entry[at] = s.item[position], s.entry[position]
            at += 1
        s.start[kept + 1], s.unit[kept], s.slot[kept] = at, s.unit[cut], s.slot[cut]
        s.lower[kept], s.upper[kept], s.level[kept] = s.lower[cut], s.upper[cut], s.level[cut]
        s.dual[kept], s.side[kept], s.edge[kept] = s.dual[cut], s.side[cut], s.edge[cut]
        if s.slot[kept] >= 0:
            s.tight[s.slot[kept]] = kept
        s.candidates[cut] = kept
        kept += 1
    for position in range(s.node.loose):
        if s.loose[position] >= s.search.first_cut:
            s.loose[position] = s.candidates[s.loose[position]]
    s.node.end = kept
    link_entries(s, s.search.first_cut)
