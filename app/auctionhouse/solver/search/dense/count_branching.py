"""The first split of a search: by the number of accepted jobs.

A relaxation that accepts 212.4 jobs bounds far less tightly than those with at most 212 and at least 213.
Where jobs differ much in size, many counts are about as good, and a split would only repeat the work.
"""

import numpy as np

from auctionhouse.solver.program import Mask
from auctionhouse.solver.search.dense.layout import Layout
from auctionhouse.solver.search.dense.state import AT_LEAST, AT_MOST, EXACTLY
from auctionhouse.solver.search.dense.workspace import Subtree, Workspace, borrowed_workspace

MANY_COUNTS = 7
_MOST_LARGE_JOBS = 3
_SLIGHT_GAIN = 0.1  # of the distance from the bound to the threshold

Root = tuple[int, Subtree]  # with its bound


class CountRoots:
    """Solved roots that between them hold every solution worth `wanted`."""

    def __init__(self, layout: Layout, allowed: Mask, taken: Mask, wanted: int) -> None:
        self._layout, self._wanted = layout, wanted
        self._roots: list[Root] = []
        self._unsplit: list[Root] = []  # the same solutions, whatever their count
        with borrowed_workspace(layout) as workspace:
            self._begin(workspace, allowed, taken, _MOST_LARGE_JOBS)
            self.prices = workspace.prices()

    def _begin(self, workspace: Workspace, allowed: Mask, taken: Mask, splits_left: int) -> None:
        """A very large job that is accepted in part blurs the count, so it is decided first."""
        workspace.start(allowed, taken)
        bound = workspace.relax(self._wanted)
        if bound < self._wanted:
            return
        if splits_left and (large := workspace.undecided_large_item()) is not None:
            self._begin(workspace, allowed, taken | large, splits_left - 1)
            self._begin(workspace, allowed & ~large, taken, splits_left - 1)
            return
        whole = workspace.snapshot()
        self._unsplit.append((bound, whole))
        if self._layout.values_differ:
            count = workspace.accepted_count()
            self._add(workspace, whole, count, AT_MOST)
            self._add(workspace, whole, count + 1, AT_LEAST)
        else:  # the value is the count
            self._roots.append((bound, whole))

    def bound(self) -> int:
        return max((bound for bound, _ in self._roots), default=-1)

    def open(self, threshold: int) -> list[Root]:
        """Roots that hold every solution worth `threshold`, the most promising first."""
        roots = sorted((root for root in self._roots if root[0] >= threshold), key=lambda root: -root[0])
        if len(roots) >= MANY_COUNTS:
            unsplit = max(bound for bound, _ in self._unsplit)
            if unsplit - self.bound() <= _SLIGHT_GAIN * (unsplit - threshold):
                return sorted(self._unsplit, key=lambda root: -root[0])
        return roots

    def refine(self, threshold: int) -> None:
        """Give each count that may reach the threshold a root of its own, which pays in a long search."""
        with borrowed_workspace(self._layout) as workspace:
            for _ in range(2 * MANY_COUNTS if self._layout.values_differ else 0):
                promising = [(bound, root) for bound, root in self._roots if bound >= threshold]
                ranges = [(bound, root) for bound, root in promising if root.sense != EXACTLY]
                if not ranges or len(promising) >= MANY_COUNTS:
                    return
                _, root = max(ranges, key=lambda root: root[0])
                self._roots = [other for other in self._roots if other[1] is not root]
                self._add(workspace, root, root.jobs, EXACTLY)
                if 0 <= root.jobs - root.sense <= self._layout.jobs:
                    self._add(workspace, root, root.jobs - root.sense, root.sense)

    def candidates(self, value: int) -> Mask:
        """Items outside which no solution of this value has any."""
        possible = np.zeros(self._layout.size, np.bool_)
        with borrowed_workspace(self._layout) as workspace:
            for _, root in self._roots:
                workspace.resume(root, 1.0)
                if workspace.relax(value) >= value:
                    possible |= workspace.allowed_items()
        return possible

    def _add(self, workspace: Workspace, parent: Subtree, count: int, sense: int) -> None:
        workspace.resume(parent, 1.0)
        workspace.recount(count, sense)
        bound = workspace.relax(self._wanted)
        if bound >= self._wanted:
            self._roots.append((bound, workspace.snapshot()))
