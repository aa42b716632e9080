"""The data of one branch and cut.

The first `size` variables are the items, job by job. Each row is a variable too: its activity, which has a
lower and an upper bound like any other. Rows are scaled by a power of two, their `unit`, so that whole
numbers stay exact. The program's constraints come first, then rows that count accepted items, then cuts.

A row is *tight* if it is nonbasic, *loose* if it is basic, or else *inactive* until it is found violated.
As many items are basic as rows are tight, and only the inverse of that square matrix is kept.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from auctionhouse.solver.compiled.compiling import inlined
from auctionhouse.solver.program import Floats, Ints

Indices = NDArray[np.int32]

NONBASIC = LOOSE = -1  # values of `slot`, which is otherwise a position in `basic` or `tight`
INACTIVE = -2

# What to do next with the current node.
PROPAGATE, SOLVE, BRANCH, BACKTRACK = range(4)

FEASIBLE = 1e-9
WHOLE = 1e-6

NODE = np.dtype(
    [
        ("end", np.int64),  # one past the last row
        ("rank", np.int64),  # the number of tight rows
        ("loose", np.int64),
        ("changes", np.int64),  # the length of the trail
        ("age", np.int64),  # pivots since the basis was empty
        ("bound", np.int64),  # on its solutions that are worth the threshold
        ("objective", np.float64),  # of the relaxation, as the simplex sees it
        ("variable", np.int64),  # to branch on
        ("split", np.float64),  # one child ends here, and the other starts a unit higher
        ("fraction", np.float64),  # where the relaxation lies between the two
        ("go_up", np.int64),  # which child is next
        ("stored", np.int64),  # where its basis is in the arena, or -1
        ("free", np.int64),  # where the arena's free space starts
    ]
)
PROGRESS = np.dtype(
    [
        ("step", np.int64),
        ("depth", np.int64),
        ("floor", np.int64),  # the search does not go back beyond this depth
        ("threshold", np.int64),  # nodes that cannot reach it are pruned
        ("wanted", np.int64),  # the threshold, or one more if nodes that can only tie are handed over
        ("surplus", np.float64),  # a safe bound on the node's value, less the threshold
        ("worth", np.int64),  # the value of `point`
        ("leaving", np.int64),  # with `dual_step`: the pivot that was cut short
        ("dual_step", np.float64),
        ("queued", np.int64),
        ("first_cut", np.int64),  # the first row that this node made
        ("solves", np.int64),  # of this node
        ("rounds", np.int64),  # of cuts that it may still have
        ("stalls", np.int64),  # rounds in a row that did little
        ("last_objective", np.float64),
        ("first_objective", np.float64),
        ("root_rounds", np.int64),
        ("node_rounds", np.int64),
        ("patience", np.int64),  # the most stalls at a root
        ("reliable", np.int64),  # how often a branch must have been seen before it is taken untried
        ("overflowed", np.int64),  # whether the basis has outgrown its memory
        ("work", np.int64),  # about one for each nanosecond
        ("nodes", np.int64),
        ("cuts", np.int64),
    ]
)


class State(NamedTuple):
    # The program, shared between threads.
    size: int
    counts_start: int  # the first row that counts
    cuts_start: int
    tolerance: float  # the rounding noise to expect in a reduced cost
    value: Ints
    cost: Floats  # the value and a tiny bit more, against cycling
    job: Indices
    next_copy: Indices  # by item: the next identical one that has no other options, or -1
    # The rows.
    most_variables: int
    most_entries: int
    start: Ints  # by row
    item: Indices  # by entry
    entry: Floats
    unit: Floats
    row_of: Indices  # by entry
    above: Indices  # by entry: the same item's entry in an earlier row, or -1
    last_entry: Indices  # by item
    fingerprint: Floats  # by row: of the levels at its last search for a cut
    # The current node. The trail holds the earlier bounds of each variable that was changed.
    node: Any
    search: Any
    lower: Floats
    upper: Floats
    most_changes: int
    trail: Ints
    trail_bounds: Floats
    # Its basis.
    stride: int
    inverse: Floats  # by tight row, then by basic item
    basic: Ints
    tight: Ints
    loose: Ints
    slot: Ints
    level: Floats
    dual: Floats  # the gain as a nonbasic variable rises
    side: Floats  # 1 if it can rise from its bound, -1 if it can fall, and 0 if it is basic or fixed
    edge: Floats  # dual steepest edge weights
    # The open branches.
    path: Any  # NODE by depth; `node` is its first entry
    arena: Floats
    arena_size: int
    pseudocosts: Floats  # by variable: the loss per unit downward and upward, then how often each was seen
    # Results and scratch space.
    point: Floats  # the relaxation, rounded
    gain: Floats  # by item: a safe bound on what leaving the point gains
    price: Floats
    pivot_row: Floats
    ratio: Floats
    candidates: Ints
    flips: Ints
    row_weights: Floats  # by tight row: its part in the pivot row
    direction: Floats  # by basic item
    overlap: Floats
    shift: Floats  # what the flips move it by
    scattered: Floats  # the last three by item, side by side; zero between pivots
    queue: Ints
    in_queue: Ints
    reachable: NDArray[np.uint64]
    choice_of: Ints
    branch_variable: Ints
    branch_level: Floats


@inlined
def activity(s: State, row: int, levels: Floats) -> float:
    total = 0.0
    for position in range(s.start[row], s.start[row + 1]):
        total += s.entry[position] * levels[s.item[position]]
    return total


@inlined
def link_entries(s: State, first_row: int) -> None:
    """Add the rows from this one on to their items' columns."""
    for row in range(first_row, s.node.end):
        for at in range(s.start[row], s.start[row + 1]):
            s.row_of[at], s.above[at], s.last_entry[s.item[at]] = row, s.last_entry[s.item[at]], at


@inlined
def unlink_entries(s: State, first_row: int) -> None:
    for at in range(s.start[s.node.end] - 1, s.start[first_row] - 1, -1):
        s.last_entry[s.item[at]] = s.above[at]


@inlined
def is_free(s: State, variable: int) -> bool:
    return bool(s.lower[variable] < s.upper[variable])


@inlined
def violation(s: State, variable: int) -> float:
    return float(max(s.lower[variable] - s.level[variable], s.level[variable] - s.upper[variable]))
