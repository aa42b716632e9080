"""Depth-first branch and cut, in calls short enough for Python to stay in charge."""

from auctionhouse.solver.compiled.compiling import compiled, entry_point, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops, with_pointers
from auctionhouse.solver.cuts.knapsack import Knapsack
from auctionhouse.solver.search.sparse.basis import (
    activate_violated,
    deactivate_slack,
    empty_basis,
    move_to_bounds,
)
from auctionhouse.solver.search.sparse.branching import (
    choose_fractional,
    choose_largest,
    enter_child,
    learn,
    list_fractional,
)
from auctionhouse.solver.search.sparse.certificate import certify, fix_by_price
from auctionhouse.solver.search.sparse.node_stack import pop, push
from auctionhouse.solver.search.sparse.propagation import propagate, tighten
from auctionhouse.solver.search.sparse.separation import forget_idle_cuts, separate
from auctionhouse.solver.search.sparse.simplex import SOLVED, UNFINISHED, optimise
from auctionhouse.solver.search.sparse.state import (
    BACKTRACK,
    BRANCH,
    PROPAGATE,
    SOLVE,
    State,
    activity,
    violation,
)

# Commands.
RESET, OPEN, CLOSE, RELAX, SEARCH = range(5)
# Events.
PAUSED, RELAXED, FOUND, TIED, EXHAUSTED = range(5)

_PIVOTS_AT_ONCE = 40
_MOST_PIVOTS_PER_VARIABLE = 200
_MOST_SOLVES = 300  # of one node
_FARTHEST = 2.0**61
_NOISE = 0.02  # the perturbation of the values
_LEAST_GAIN = 0.02  # of the gap, for a round of cuts
_IDLE_BRANCH = 0.005  # of the gap


@entry_point
def run(state: State, knapsack: Knapsack, command: int, amount: int) -> int:
    """RESET empties the basis. OPEN starts a search below this node, within the bounds in `gain` and
    `price`, and CLOSE returns to the depth `amount`. RELAX and SEARCH spend about `amount` of work: the one
    ends when the search's root is solved, and the other when it has no node left.
    """
    return _run(with_pointers(state), with_pointers(knapsack), command, amount)


@compiled
def _run(s: State, k: Knapsack, command: int, amount: int) -> int:
    short_loops()
    search = s.search
    search.work = search.nodes = search.cuts = 0
    if command == RESET:
        empty_basis(s)
    elif command == OPEN:
        _open(s)
    elif command == CLOSE:
        while search.depth > amount:
            pop(s)
    while command >= RELAX and search.work < amount and not search.overflowed:
        if search.step == BACKTRACK:
            if search.depth <= search.floor:
                return EXHAUSTED
            pop(s)
            s.node.go_up = not s.node.go_up
            if s.node.bound >= search.threshold:
                enter_child(s)
                search.step = PROPAGATE
        elif search.step == PROPAGATE:
            _start_node(s)
        elif search.step == BRANCH and command == RELAX:
            return RELAXED
        else:
            event = _branch(s) if search.step == BRANCH else _solve_node(s, k)
            if event != PAUSED:
                return event
    return PAUSED


@inlined
def _open(s: State) -> None:
    push(s)
    s.search.floor, s.search.step, s.node.variable = s.search.depth, PROPAGATE, -1
    for variable in range(s.cuts_start):
        lower, upper = max(s.lower[variable], s.gain[variable]), min(s.upper[variable], s.price[variable])
        if lower > upper:
            s.search.step = BACKTRACK
        elif lower > s.lower[variable] or upper < s.upper[variable]:
            tighten(s, variable, lower, upper)
    if not propagate(s):
        s.search.step = BACKTRACK


@inlined
def _start_node(s: State) -> None:
    search = s.search
    search.nodes += 1
    search.solves = search.stalls = 0
    search.first_cut, search.last_objective = s.node.end, s.node.objective
    search.rounds = search.root_rounds if s.node.variable < 0 else search.node_rounds
    search.step = SOLVE if propagate(s) else BACKTRACK
    if search.step == SOLVE:
        move_to_bounds(s)


@inlined
def _branch(s: State) -> int:
    count = list_fractional(s)
    if count:
        choose_fractional(s, count)
    elif not choose_largest(s):
        return _judge_point(s)
    push(s)
    enter_child(s)
    s.search.step = PROPAGATE
    return PAUSED


@inlined
def _judge_point(s: State) -> int:
    """Every item is fixed, so the node's value needs no prices."""
    worth = 0
    for item in range(s.size):
        s.point[item] = s.lower[item]
        worth += s.value[item] * int(s.point[item])
    is_of_interest = worth >= s.search.threshold and _point_fits(s)
    if is_of_interest and worth >= s.search.wanted:
        return FOUND
    s.search.step, s.node.bound = BACKTRACK, worth
    return TIED if is_of_interest else PAUSED


@compiled
def _solve_node(s: State, k: Knapsack) -> int:
    """One more stage of the node: pivots, or a bound and what follows from it."""
    search, node = s.search, s.node
    outcome = optimise(s, _PIVOTS_AT_ONCE)
    if outcome == SOLVED and activate_violated(s):
        return PAUSED
    if outcome == UNFINISHED and node.age < _MOST_PIVOTS_PER_VARIABLE * node.end:
        if node.variable < 0:  # a large root may be stopped before it is solved
            _update_bound(s)
        return PAUSED
    if not search.solves:
        _note_first_solve(s)
    search.solves += 1
    _update_bound(s)
    if search.surplus < 0:
        search.step = BACKTRACK
        return PAUSED
    is_fractional = outcome == SOLVED and list_fractional(s) > 0
    if not is_fractional and search.worth >= search.wanted and _point_fits(s):
        move_to_bounds(s)
        return FOUND
    if outcome == SOLVED:
        fix_by_price(s)
    if not propagate(s):
        search.step = BACKTRACK
    elif node.bound < search.wanted:
        search.step = BACKTRACK
        return TIED if node.bound >= search.threshold else PAUSED
    elif outcome != SOLVED and search.solves < 3 and node.age:  # the certificate does not bear it out
        empty_basis(s)
    else:
        _strengthen(s, k, outcome == SOLVED and search.solves < _MOST_SOLVES, is_fractional)
    return PAUSED


@inlined
def _update_bound(s: State) -> None:
    certify(s)
    if 0 <= s.search.surplus < _FARTHEST:
        s.node.bound = min(s.node.bound, s.search.threshold + int(s.search.surplus))


@inlined
def _note_first_solve(s: State) -> None:
    """Below the root, cuts pay only where branching has gained nothing, as among interchangeable periods."""
    search, node = s.search, s.node
    loss = search.last_objective - node.objective
    if node.variable >= 0:
        learn(s, node.variable, node.go_up, node.fraction, loss)
        if loss > _IDLE_BRANCH * (node.objective - search.threshold) + _NOISE:
            search.rounds = 0
    search.first_objective = search.last_objective = node.objective


@inlined
def _strengthen(s: State, k: Knapsack, may_go_on: bool, is_fractional: bool) -> None:
    """Solve the node again if its new bounds or new cuts rule out the relaxation. Otherwise branch."""
    objective = s.node.objective
    move_to_bounds(s)
    if may_go_on and (_is_disturbed(s) or s.node.objective < objective - _NOISE):
        return
    deactivate_slack(s)
    if not (may_go_on and is_fractional and _wants_cuts(s) and separate(s, k)):
        forget_idle_cuts(s)
        s.search.step = BRANCH


@inlined
def _is_disturbed(s: State) -> bool:
    """Whether the new bounds rule out the relaxation's solution."""
    worst = 0.0
    for position in range(s.node.rank):
        worst = max(worst, violation(s, s.basic[position]))
    for position in range(s.node.loose):
        worst = max(worst, violation(s, s.loose[position]))
    return worst > 1e-6


@inlined
def _wants_cuts(s: State) -> bool:
    """Not after several rounds in a row that did little."""
    search, objective = s.search, s.node.objective
    scale = min(objective - search.threshold, 2 * (search.first_objective - objective))
    has_gained = search.last_objective - objective > _LEAST_GAIN * scale + 1e-3
    search.stalls = 0 if has_gained else search.stalls + 1
    search.last_objective = objective
    search.rounds -= 1
    return bool(search.rounds >= 0 and search.stalls <= search.patience >> (s.node.variable >= 0))


@inlined
def _point_fits(s: State) -> bool:
    fits = True
    for row in range(s.size, s.cuts_start):
        fits &= s.lower[row] <= activity(s, row, s.point) <= s.upper[row]
    return fits
