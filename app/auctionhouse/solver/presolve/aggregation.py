"""Merging items that some optimum accepts together. It keeps the best value, but not every tie."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from auctionhouse.solver.program import Ints, Mask, Program


@dataclass(frozen=True, repr=False)
class Aggregation:
    program: Program
    merged_into: Ints  # by original item: its item in `program`, or -1 if it is never accepted

    @classmethod
    def of(cls, program: Program, allowed: Mask) -> Self:
        """A prerequisite that earns nothing joins the only item that needs it. An item that takes nothing
        joins the only prerequisite that it has."""
        links = _Links(program, allowed)
        while links.waiting:
            links.examine(links.waiting.pop())
        return cls(*links.result())

    def expanded(self, chosen: Mask) -> Mask:
        whole: Mask = np.append(chosen, False)[self.merged_into]
        return whole


class _Links:
    """The implications between two items that have no other options, as a graph."""

    def __init__(self, program: Program, allowed: Mask) -> None:
        self._program, self._allowed = program, allowed
        rows, amounts = program.rows, program.amounts
        lone = allowed & (np.bincount(program.jobs)[program.jobs] == 1)
        self._is_link = (
            (program.capacities == 0)
            & (np.bincount(rows) == 2)
            & (np.bincount(rows, (amounts == 1) & lone[program.items]) == 1)
            & (np.bincount(rows, (amounts == -1) & lone[program.items]) == 1)
        )
        linked = self._is_link[rows]
        order = np.lexsort((amounts[linked], rows[linked]))
        self._needs: dict[int, set[int]] = defaultdict(set)
        self._needed_by: dict[int, set[int]] = defaultdict(set)
        for prerequisite, item in program.items[linked][order].reshape(-1, 2).tolist():
            self._needs[item].add(prerequisite)
            self._needed_by[prerequisite].add(item)
        self._takes = np.bincount(program.items, ~linked & (amounts > 0), program.size).tolist()
        self._gives = np.bincount(program.items, ~linked & (amounts < 0), program.size).tolist()
        self._values = program.values.tolist()
        self._parent = np.where(allowed, np.arange(program.size), -1)
        self.waiting = np.flatnonzero(lone).tolist()

    def examine(self, item: int) -> None:
        if self._parent[item] != item:
            return
        needs, needed_by = self._needs[item], self._needed_by[item]
        if self._values[item] <= 0 and not self._gives[item] and len(needed_by) <= 1:
            self._merge(item, min(needed_by, default=-1))
        elif self._values[item] >= 0 and not self._takes[item] and len(needs) == 1:
            self._merge(item, min(needs))

    def _merge(self, item: int, into: int) -> None:
        self._parent[item] = into
        for outward, inward in ((self._needs, self._needed_by), (self._needed_by, self._needs)):
            for other in outward.pop(item):
                inward[other].remove(item)
                if into >= 0 and other != into:
                    inward[other].add(into)
                    outward[into].add(other)
                self.waiting.append(other)
        if into >= 0:
            for totals in (self._values, self._takes, self._gives):
                totals[into] += totals[item]

    def result(self) -> tuple[Program, Ints]:
        program, parent = self._program, np.append(self._parent, -1)
        while not np.array_equal(grandparent := parent[parent], parent):
            parent = grandparent
        kept = parent[:-1] == np.arange(program.size)
        number = np.append(np.cumsum(kept) - 1, -1)[parent[:-1]]
        pairs = [(item, other) for item, others in self._needs.items() for other in others]
        other_rows, row_count = ~self._is_link, int((~self._is_link).sum()) + len(pairs)
        entries = other_rows[program.rows] & (number[program.items] >= 0)
        items = number[np.concatenate([program.items[entries], np.array(pairs, np.int64).ravel()])]
        link_rows = np.repeat(np.arange(row_count - len(pairs), row_count), 2)
        rows = np.concatenate([(np.cumsum(other_rows) - 1)[program.rows[entries]], link_rows])
        cells, cell_of = np.unique(items * row_count + rows, return_inverse=True)
        amounts = np.zeros_like(cells)
        np.add.at(
            amounts,
            cell_of,
            np.concatenate([program.amounts[entries], np.tile([1, -1], len(pairs)).astype(np.int64)]),
        )
        cells, amounts = cells[amounts != 0], amounts[amounts != 0]
        merged = Program(
            values=np.array(self._values, np.int64)[kept],
            jobs=np.unique(program.jobs[kept], return_inverse=True)[1],
            capacities=np.concatenate([program.capacities[other_rows], np.zeros(len(pairs), np.int64)]),
            items=cells // max(1, row_count),
            rows=cells % max(1, row_count),
            amounts=amounts,
        )
        return merged, number
