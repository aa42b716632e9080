"""Python's handle on the compiled branch and cut."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np

from auctionhouse.solver.compiled.compiling import unchecked
from auctionhouse.solver.compiled.intrinsics import LANES, aligned
from auctionhouse.solver.cuts.knapsack import new_knapsack
from auctionhouse.solver.program import Floats, Ints, Mask
from auctionhouse.solver.query import Budget, TooLarge
from auctionhouse.solver.search.sparse.formulation import Formulation, Subtree
from auctionhouse.solver.search.sparse.propagation import SUM_WORDS
from auctionhouse.solver.search.sparse.state import NODE, PROGRESS, State
from auctionhouse.solver.search.sparse.tree import CLOSE, OPEN, PAUSED, RELAX, RESET, SEARCH, run
from auctionhouse.solver.tuning import Tuning

_SPARE_CHANGES = 2**15


class Workspace:
    """The memory of one thread's search. Searches nest: each starts from the basis and cuts of the last."""

    def __init__(self, form: Formulation, tuning: Tuning, thorough: bool = True) -> None:
        """Only a thorough search has cuts below its root, and tries branches before it takes one."""
        self.form, self.tuning = form, tuning
        self._path = np.zeros(8 * form.size + 16, NODE)
        self._search = np.zeros(1, PROGRESS)[0]
        self._search["patience"] = form.patience
        if thorough:
            self._search["reliable"] = 2
            self._search["node_rounds"] = tuning.node_cut_rounds if form.cuts_below_root else 0
        self._node = self._path[0]
        self._node["end"], self._node["bound"] = form.cuts_start, form.most_value
        self._state = _new_state(form, tuning, self._path, self._search)
        self._knapsack = new_knapsack(form.size)
        self.work = 0
        self.empty_basis()

    @property
    def depth(self) -> int:
        return int(self._search["depth"])

    @property
    def bound(self) -> int:
        return int(self._node["bound"])

    def empty_basis(self) -> None:
        self._call(RESET)

    def open(self, subtree: Subtree, rounds: int) -> None:
        """Start a search below the current node, with so many rounds of cuts at its root.

        Its threshold must be no lower than the one with which that node was solved.
        """
        end = self.form.cuts_start
        self._state.gain[:end], self._state.price[:end] = subtree.lower, subtree.upper
        self._search["root_rounds"] = rounds
        self._call(OPEN)
        self._node["bound"] = min(self.bound, subtree.bound)

    def close(self, depth: int) -> None:
        self._call(CLOSE, depth)

    @contextmanager
    def within(self, subtree: Subtree, rounds: int) -> Iterator[None]:
        """A search in the middle of another one."""
        depth, floor, step = self.depth, self._search["floor"], self._search["step"]
        self.open(subtree, rounds)
        yield
        self.close(depth)
        self._search["floor"], self._search["step"] = floor, step

    def relax(self, threshold: int, budget: Budget, wanted: int = 0) -> int:
        """Solve the root of the search alone. PAUSED if stopped."""
        event = PAUSED
        with budget.statistics.phase("root"):
            while event == PAUSED and not budget.stop.reached:
                event = self._advance(RELAX, threshold, wanted, self.tuning.work_per_call, budget)
        return event

    def search(self, threshold: int, budget: Budget, wanted: int = 0, work: int | None = None) -> int:
        """Go on until something happens. A node that reaches `threshold` but not `wanted` is TIED."""
        return self._advance(SEARCH, threshold, wanted, work or self.tuning.work_per_call, budget)

    def _advance(self, command: int, threshold: int, wanted: int, work: int, budget: Budget) -> int:
        search = self._search
        search["threshold"], search["wanted"] = threshold, max(threshold, wanted) if wanted else threshold
        event = self._call(command, work)
        if search["overflowed"]:
            raise TooLarge
        self.work += int(search["work"]) + 5000
        budget.statistics.nodes += int(search["nodes"])
        budget.statistics.cuts += int(search["cuts"])
        return event

    def solution(self) -> Mask:
        return self.form.items_at_one(self._state.point)

    def levels(self) -> Floats:
        """By item: how much of it the current node's relaxation accepts."""
        return self._state.level[self.form.variable_of]

    def share_of_idle_items(self) -> float:
        """Those that the current relaxation is indifferent to."""
        return float(np.mean(np.abs(self._state.dual[: self.form.size]) < 1e-3 + 1e5 * self.form.tolerance))

    def subtree(self) -> Subtree:
        """The current node."""
        end = self.form.cuts_start
        return Subtree(self.bound, self._state.lower[:end].copy(), self._state.upper[:end].copy())

    def give_away(self) -> Subtree | None:
        """Take the largest unexplored branch off this search."""
        if self._search["floor"] >= self._search["depth"]:
            return None
        self._search["floor"] += 1
        node, state = self._path[self._search["floor"]], self._state
        _, lower, upper = self.subtree()
        changes = np.arange(self._node["changes"] - 1, node["changes"] - 1, -1)
        variables = state.trail[changes]
        np.minimum.at(lower, variables, state.trail_bounds[2 * changes])
        np.maximum.at(upper, variables, state.trail_bounds[2 * changes + 1])
        if node["go_up"]:
            upper[node["variable"]] = node["split"]
        else:
            lower[node["variable"]] = node["split"] + 1
        return Subtree(int(node["bound"]), lower, upper)

    def _call(self, command: int, amount: int = 0) -> int:
        return unchecked(run)(self._state, self._knapsack, command, amount)


class Workspaces:
    """Lends each thread its own. One that an error has interrupted is not lent again."""

    def __init__(self, form: Formulation, tuning: Tuning) -> None:
        self.form, self.tuning = form, tuning
        self.seeds = count()
        self._with_cuts: list[Workspace] = []
        self._without_cuts: list[Workspace] = []

    @contextmanager
    def with_cuts(self, budget: Budget) -> Iterator[Workspace]:
        """It starts from the whole program's root, whose cuts hold in every rerun and every question."""
        form = self.form
        try:
            space = self._with_cuts.pop()
        except IndexError:
            space = Workspace(form, self.tuning)
            space.open(Subtree(form.most_value, form.lower, form.upper), self.tuning.root_cut_rounds)
            if space.relax(form.least_value, budget) == PAUSED:
                yield space
                return
        yield space
        space.close(1)
        self._with_cuts.append(space)

    @contextmanager
    def without_cuts(self) -> Iterator[Workspace]:
        try:
            space = self._without_cuts.pop()
        except IndexError:
            space = Workspace(self.form, self.tuning, thorough=False)
        yield space
        space.close(0)
        self._without_cuts.append(space)


def _new_state(form: Formulation, tuning: Tuning, path: Any, search: Any) -> State:
    """A small program gets little memory, since a round may have a thousand parts."""
    size, cuts = form.size, min(tuning.most_cuts, 20 * form.size)
    variables, entries = form.cuts_start + cuts, 3 * len(form.entry) + min(50, size) * cuts
    arena = min(tuning.arena_words, (size + 8) * (20 * form.cuts_start + size * size))
    stride = (min(size, tuning.highest_rank) + 4 * LANES) // (2 * LANES) * 2 * LANES
    stride += 2 * LANES * (stride % 32 == 0)  # rows a power of two apart would crowd the same cache lines
    changes = min(_SPARE_CHANGES, size * form.cuts_start) + 4 * form.cuts_start
    trail = changes + 8 * size + 8 * form.cuts_start

    def ints(length: int = variables) -> Ints:
        return np.zeros(length, np.int64)

    def floats(length: int = variables) -> Floats:
        return aligned(length + 2 * LANES)

    def grown(array: Any, length: int) -> Any:
        larger = np.empty(length + 1, array.dtype)
        larger[: len(array)] = array
        return larger

    return State(
        size=size,
        counts_start=form.counts_start,
        cuts_start=form.cuts_start,
        tolerance=form.tolerance,
        value=form.value,
        cost=form.cost,
        job=form.job,
        next_copy=form.next_copy,
        most_variables=variables,
        most_entries=entries,
        start=grown(form.start, variables),
        item=grown(form.item, entries),
        entry=grown(form.entry, entries),
        unit=grown(form.unit, variables),
        row_of=grown(form.row_of, entries),
        above=grown(form.above, entries),
        last_entry=form.last_entry.copy(),
        fingerprint=floats(form.counts_start),
        node=path[0],
        search=search,
        lower=grown(form.lower, variables),
        upper=grown(form.upper, variables),
        most_changes=changes,
        trail=np.empty(trail, np.int64),
        trail_bounds=np.empty(2 * trail),
        stride=stride,
        inverse=floats(stride * stride),
        basic=ints(stride),
        tight=ints(stride),
        loose=ints(),
        slot=ints(),
        level=floats(),
        dual=floats(),
        side=floats(),
        edge=floats(),
        path=path,
        arena=np.empty(arena),
        arena_size=arena,
        pseudocosts=np.zeros(4 * form.cuts_start + 4),
        point=floats(size),
        gain=floats(),
        price=floats(),
        pivot_row=floats(),
        ratio=floats(),
        candidates=ints(),
        flips=ints(),
        row_weights=floats(stride),
        direction=floats(stride),
        overlap=floats(stride),
        shift=floats(stride),
        scattered=floats(LANES * size),
        queue=ints(form.cuts_start),
        in_queue=ints(form.cuts_start),
        reachable=np.zeros(2 * SUM_WORDS + 1, np.uint64),
        choice_of=ints(size),
        branch_variable=ints(form.cuts_start),
        branch_level=floats(form.cuts_start),
    )
