"""The data of one search, laid out for the kernel.

Every job has a *null option*, which stands for rejecting it, and takes exactly one option. One of its
allowed options is its *key*, and each other one is a *move*: a variable that swaps the key for it.
Moves and slacks sit in *slots*. The first `rows` slots are basic, the next stands for the right-hand
side, and the rest, up to `end`, are the tableau's columns. A column's entries say how much each basic
variable falls as it rises; its last entry, in row `rows`, is the value that is lost.

Slacks are numbered like options: number i is the slack of row i, number `rows` is an artificial
variable that has to be zero, and real options start at `height`. Row 0 counts the accepted jobs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from auctionhouse.solver.compiled.compiling import inlined

Indices = NDArray[np.int32]
Floats = NDArray[np.float64]

# How the number of accepted jobs relates to a node's `count`.
AT_LEAST, EXACTLY, AT_MOST = -1, 0, 1

# What to do next with the current node.
BUILD, RECOUNT, SOLVE, RESUME, BRANCH, BACKTRACK = range(6)

NODE = np.dtype(
    [
        ("end", np.int64),  # one past the last slot
        ("worth", np.int64),  # the value of all keys
        ("banned", np.int64),  # the length of the trail
        ("threshold", np.int64),  # only solutions worth this much are wanted
        ("option", np.int64),  # the option to branch on
        ("slot", np.int64),  # where its move is
        ("accept", np.int64),  # whether the next child takes it
        ("stored", np.int64),  # where the tableau is in the arena, or -1
        ("free", np.int64),  # where the arena's free space starts
    ]
)
SEARCH = np.dtype(
    [
        ("step", np.int64),
        ("depth", np.int64),
        ("floor", np.int64),  # the branches below this depth were given away
        ("count", np.int64),
        ("sense", np.int64),
        ("fresh", np.int64),  # whether this node's tableau was built from the original data
        ("count_change", np.int64),
        ("guessed", np.int64),  # whether a move was banned without proof
        ("nodes", np.int64),
        ("work", np.int64),  # tableau columns touched
        ("surplus", np.float64),  # a safe bound on the node's value, less the threshold
        ("tolerance", np.float64),  # the rounding noise to expect in a value
        ("share", np.float64),  # 1, or less to guess: ban moves that lose this share of the surplus
    ],
    align=True,
)


class State(NamedTuple):
    # The program, shared between threads.
    rows: int
    height: int  # rows + 1, rounded up to whole vectors
    jobs: int
    has_options: bool
    tight: bool  # whether constraints hold so few jobs that it pays to look for those that no longer fit
    negligible: float  # a pivot skips a column with a smaller entry in its row
    demand: Floats  # by option and row; whole numbers whose sums stay below 2^53
    capacity: Floats
    value: NDArray[np.int64]  # by option
    job: Indices  # by option
    first: Indices  # by job: its null option, which its other options follow
    copies_start: Indices  # by job: the run of jobs with the same bundle, the most valuable first
    copies_end: Indices
    # The current node.
    node: Any
    search: Any
    cells: Floats  # columns: the room that the keys leave, each row's unit, then one for each slot
    moves: Indices  # by slot: the option and the key
    ceiling: Floats  # by option: how far its move can rise before it becomes the key
    trail: Indices  # the banned options
    # The open branches.
    path: Any  # NODE by depth; `node` is its first entry
    arena: Floats
    arena_size: int
    # Results and scratch space.
    picked: Indices  # by job: its option in the last solution
    prices: Floats
    ratios: Floats  # by slot
    spare: Floats
    place: Indices  # by option


@inlined
def room_at(s: State) -> int:
    return 0


@inlined
def units_at(s: State) -> int:
    return s.height


@inlined
def levels_at(s: State) -> int:
    """The right-hand side: the level of each basic variable, then the value above the threshold."""
    return 2 * s.height


@inlined
def column_at(s: State, slot: int) -> int:
    return (slot - s.rows + 2) * s.height


@inlined
def option_in(s: State, slot: int) -> int:
    return int(np.int64(s.moves[2 * slot]))


@inlined
def key_in(s: State, slot: int) -> int:
    return int(np.int64(s.moves[2 * slot + 1]))


@inlined
def put_move(s: State, slot: int, option: int, key: int) -> None:
    s.moves[2 * slot] = option
    s.moves[2 * slot + 1] = key


@inlined
def has_siblings(s: State, option: int) -> bool:
    """Whether it belongs to a job with several real options."""
    return s.has_options and option >= s.height and s.ceiling[option] > 1


@inlined
def ban(s: State, option: int) -> None:
    s.trail[s.node.banned] = option
    s.node.banned += 1
