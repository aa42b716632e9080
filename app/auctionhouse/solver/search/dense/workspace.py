"""Python's handle on the kernel. It also moves subtrees between threads."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from auctionhouse.solver.compiled.compiling import unchecked
from auctionhouse.solver.compiled.intrinsics import LANES, aligned
from auctionhouse.solver.program import LARGEST, Mask
from auctionhouse.solver.search.dense.layout import Layout
from auctionhouse.solver.search.dense.state import (
    AT_MOST,
    BUILD,
    NODE,
    RECOUNT,
    RESUME,
    SEARCH,
    SOLVE,
    Floats,
    Indices,
    State,
)
from auctionhouse.solver.search.dense.tree import explore

_TALL = 24  # a shorter column takes less time to update than a wrong guess at a branch does


class Subtree(NamedTuple):
    """A node on its own. Without a tableau, it is the unexplored child of `node`."""

    jobs: int  # the count that `sense` refers to
    sense: int
    node: Any
    trail: Indices
    tolerance: float
    tableau: tuple[Floats, Indices] | None


class Workspace:
    """The memory of one thread's search. Its size is fixed, and linear in the size of the program."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        height, options = layout.height, len(layout.value)
        slots = layout.rows + 1 + layout.size
        tableau = (layout.size + 3) * height
        arena = min(layout.tuning.arena_words, (tableau + slots) * (layout.size + 8))
        self._path = np.zeros(layout.size + 2, NODE)
        self._search = np.zeros(1, SEARCH)[0]
        self._state = State(
            rows=layout.rows,
            height=height,
            jobs=layout.jobs,
            has_options=layout.has_options,
            tight=layout.tight,
            negligible=1e-12 if height > _TALL else 0.0,
            demand=layout.demand,
            capacity=layout.capacity,
            value=layout.value,
            job=layout.job,
            first=layout.first,
            copies_start=layout.copies_start,
            copies_end=layout.copies_end,
            node=self._path[0],
            search=self._search,
            cells=aligned(tableau),
            moves=np.zeros(2 * slots, np.int32),
            ceiling=layout.ceiling.copy(),
            trail=np.zeros(options, np.int32),
            path=self._path,
            arena=np.empty(arena),
            arena_size=arena,
            picked=np.zeros(layout.jobs, np.int32),
            prices=aligned(height),
            ratios=aligned(slots + LANES),
            spare=aligned(2 * height),
            place=np.zeros(options, np.int32),
        )

    @property
    def work(self) -> int:
        """What the last call spent."""
        return int(self._search["work"]) * self._layout.height

    @property
    def nodes(self) -> int:
        """How many the last call visited."""
        return int(self._search["nodes"])

    @property
    def guessed(self) -> bool:
        """Whether a move was banned without proof since `resume`."""
        return bool(self._search["guessed"])

    def explore(self, threshold: int, work: int) -> int:
        return unchecked(explore)(self._state, threshold, work // self._layout.height)

    def relax(self, threshold: int) -> int:
        """Solve the current node alone, and return a bound on its solutions that reach the threshold."""
        self.explore(threshold, 0)
        while self._search["step"] == BUILD:
            self.explore(threshold, 0)
        surplus = self._search["surplus"]
        return threshold + math.floor(max(-1, surplus) if surplus < LARGEST else LARGEST)

    def start(self, allowed: Mask, taken: Mask) -> None:
        """Begin on the whole program, with some items left out and some, of different jobs, accepted."""
        layout = self._layout
        banned = layout.option_of[~allowed]
        for option in layout.option_of[taken]:
            others = np.flatnonzero(layout.job == layout.job[option])
            banned = np.union1d(banned, others[others != option])
        node = np.zeros(1, NODE)[0]
        node["banned"] = len(banned)
        self.resume(Subtree(self._layout.jobs + 1, AT_MOST, node, banned, 0.0, None), 1.0)
        self._search["step"] = BUILD

    def resume(self, subtree: Subtree, share: float) -> None:
        state, search = self._state, self._search
        self._path[0] = subtree.node
        state.trail[: len(subtree.trail)] = subtree.trail
        state.ceiling[0] = np.inf if subtree.sense else 0
        state.picked[0] = 0
        search["count"], search["sense"], search["tolerance"] = (
            subtree.jobs,
            subtree.sense,
            subtree.tolerance,
        )
        search["depth"] = search["floor"] = search["fresh"] = search["guessed"] = 0
        search["step"], search["share"] = SOLVE if subtree.tableau else RESUME, share
        if subtree.tableau:
            cells, moves = subtree.tableau
            state.cells[: len(cells)], state.moves[: len(moves)] = cells, moves

    def recount(self, count: int, sense: int) -> None:
        """Tighten the condition on the number of accepted jobs."""
        self._search["count_change"] = count - self._search["count"]
        self._search["count"], self._search["sense"], self._search["step"] = count, sense, RECOUNT

    def snapshot(self) -> Subtree:
        """The current node with its tableau."""
        state, end = self._state, int(self._state.node["end"])
        cells = state.cells[: (end - state.rows + 2) * state.height]
        return self._subtree(0, (cells.copy(), state.moves[: 2 * end].copy()))

    def give_away(self) -> Subtree | None:
        """Take the largest unexplored branch off this search."""
        if self._search["floor"] == self._search["depth"]:
            return None
        self._search["floor"] += 1
        subtree = self._subtree(int(self._search["floor"]), None)
        subtree.node["accept"], subtree.node["slot"] = not subtree.node["accept"], -1
        return subtree

    def _subtree(self, depth: int, tableau: tuple[Floats, Indices] | None) -> Subtree:
        search, node = self._search, self._path[depth : depth + 1].copy()[0]
        node["free"] = 0
        trail = self._state.trail[: node["banned"]].copy()
        return Subtree(int(search["count"]), int(search["sense"]), node, trail, search["tolerance"], tableau)

    def solution(self) -> Mask:
        return self._items_among(self._state.picked)

    def allowed_items(self) -> Mask:
        return ~self._items_among(self._state.trail[: self._state.node["banned"]])

    def undecided_large_item(self) -> Mask | None:
        """One very large item that the relaxation just solved accepts in part, if there is one."""
        if not self._layout.large.any():
            return None
        in_part = self._items_among(self._state.moves[: 2 * self._layout.rows]) & self._layout.large
        first: Mask = in_part & (np.cumsum(in_part) == 1)
        return first if first.any() else None

    def _items_among(self, options: Indices) -> Mask:
        among = np.zeros(len(self._layout.value), np.bool_)
        among[options] = True
        return among[self._layout.option_of]

    def prices(self) -> Floats:
        """The last node's price of each constraint."""
        return self._state.prices[1 : self._layout.rows].copy()

    def accepted_count(self) -> int:
        """How many jobs the relaxation of the whole program accepts, rounded down."""
        state = self._state  # the count's slack never had a reason to leave its row
        return int(min(state.jobs, max(0, state.jobs + 1 - state.cells[2 * state.height] + 1e-9)))


@contextmanager
def borrowed_workspace(layout: Layout) -> Iterator[Workspace]:
    try:
        workspace = layout.idle_workspaces.pop()
    except IndexError:
        workspace = Workspace(layout)
    yield workspace
    layout.idle_workspaces.append(workspace)
