"""Reliability branching, on items and on the rows that count them."""

import numpy as np

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.search.sparse.basis import activate
from auctionhouse.solver.search.sparse.node_stack import pop, push, restore
from auctionhouse.solver.search.sparse.propagation import tighten
from auctionhouse.solver.search.sparse.simplex import optimise
from auctionhouse.solver.search.sparse.state import INACTIVE, WHOLE, State, is_free

_DOWN, _UP, _SEEN = 0, 1, 2
_TRIAL_PIVOTS = 12
_SOFTENING = 0.05  # of the average loss, so that one idle side does not hide the other
_LOOKAHEAD = 4  # trials in a row that find nothing better


@compiled
def list_fractional(s: State) -> int:
    short_loops()
    count = 0
    for position in range(s.node.rank + s.cuts_start - s.counts_start):
        variable = s.basic[position] if position < s.node.rank else s.counts_start + position - s.node.rank
        level = s.level[variable]
        if s.lower[variable] < level < s.upper[variable] and WHOLE < level - np.floor(level) < 1 - WHOLE:
            s.branch_variable[count], s.branch_level[count] = variable, level
            count += 1
    return count


@compiled
def choose_fractional(s: State, count: int) -> None:
    """The best by pseudocosts. Those that have seldom been seen are first tried for a few pivots."""
    short_loops()
    node, gap = s.node, s.node.objective - s.search.threshold
    best, best_score, best_level, go_up, misses, pushed = -1, -1.0, 0.0, False, 0, False
    while count and misses < _LOOKAHEAD:
        variable, level = _take_most_promising(s, count)
        count -= 1
        down, up = _estimates(s, variable, level)
        if (
            min(s.pseudocosts[4 * variable + _SEEN], s.pseudocosts[4 * variable + _SEEN + 1])
            < s.search.reliable
        ):
            if not pushed:
                push(s)
                pushed = True
            if node.stored >= 0:
                down, up = _try_child(s, variable, level, _DOWN), _try_child(s, variable, level, _UP)
        misses += 1
        score = _score(s, down, up)
        if score > best_score or best < 0:
            best, best_score, best_level, go_up, misses = variable, score, level, up <= 2 * down, 0
            if pushed and max(down, up) > gap:
                break
    if pushed:
        pop(s)
    node.variable, node.split, node.go_up = best, np.floor(best_level), go_up
    node.fraction = best_level - node.split


@compiled
def choose_largest(s: State) -> bool:
    """Where the relaxation gives no lead: the free item whose figures hide the small ones."""
    short_loops()
    largest = 1.0
    for item in range(s.size):
        largest = max(largest, abs(s.value[item]) * is_free(s, item))
    for item in range(s.size):
        s.gain[item] = abs(s.value[item]) / largest
    for at in range(s.start[s.counts_start]):
        s.gain[s.item[at]] += abs(s.entry[at])
    best = -1
    for item in range(s.size):
        if is_free(s, item) and (best < 0 or s.gain[item] > s.gain[best]):
            best = item
    s.node.variable, s.node.split, s.node.fraction, s.node.go_up = best, 0.0, 0.0, True
    return best >= 0


@inlined
def enter_child(s: State) -> None:
    variable, split = s.node.variable, s.node.split
    if s.node.go_up:
        tighten(s, variable, split + 1, s.upper[variable])
    else:
        tighten(s, variable, s.lower[variable], split)
        while variable < s.size and s.next_copy[variable] >= 0:  # a later copy could take its place
            variable = s.next_copy[variable]
            if is_free(s, variable):
                tighten(s, variable, 0.0, 0.0)


@compiled
def learn(s: State, variable: int, go_up: int, fraction: float, loss: float) -> None:
    """The last variable's place holds the average over all."""
    if fraction > 0 and loss < 1e30:
        for place in (4 * variable + go_up, 4 * s.cuts_start + go_up):
            s.pseudocosts[place + _SEEN] += 1
            change = max(loss, 0.0) / (1 - fraction if go_up else fraction) - s.pseudocosts[place]
            s.pseudocosts[place] += change / s.pseudocosts[place + _SEEN]


@inlined
def _estimates(s: State, variable: int, level: float) -> tuple[float, float]:
    fraction = level - np.floor(level)
    return _pseudocost(s, variable, _DOWN) * fraction, _pseudocost(s, variable, _UP) * (1 - fraction)


@inlined
def _pseudocost(s: State, variable: int, go_up: int) -> float:
    known = s.pseudocosts[4 * variable + _SEEN + go_up] > 0
    return float(s.pseudocosts[4 * (variable if known else s.cuts_start) + go_up])


@inlined
def _score(s: State, down: float, up: float) -> float:
    least = _SOFTENING * (s.pseudocosts[4 * s.cuts_start] + s.pseudocosts[4 * s.cuts_start + 1]) + 1e-9
    return float((down + least) * (up + least))


@compiled
def _take_most_promising(s: State, count: int) -> tuple[int, float]:
    short_loops()
    best, best_score = 0, -1.0
    for position in range(count):
        down, up = _estimates(s, s.branch_variable[position], s.branch_level[position])
        score = _score(s, down, up)
        if score > best_score:
            best, best_score = position, score
    variable, level = s.branch_variable[best], s.branch_level[best]
    s.branch_variable[best], s.branch_level[best] = s.branch_variable[count - 1], s.branch_level[count - 1]
    s.search.work += 4 * count
    return variable, level


@compiled
def _try_child(s: State, variable: int, level: float, go_up: int) -> float:
    """What the relaxation loses in a few pivots. It proves nothing."""
    lower, upper, split, before = s.lower[variable], s.upper[variable], np.floor(level), s.node.objective
    if variable >= s.size and s.slot[variable] == INACTIVE:
        activate(s, variable)
    s.lower[variable], s.upper[variable] = (split + 1, upper) if go_up else (lower, split)
    optimise(s, _TRIAL_PIVOTS)
    s.lower[variable], s.upper[variable] = lower, upper
    loss: float = before - s.node.objective
    restore(s)
    learn(s, variable, go_up, level - split, loss)
    return loss
