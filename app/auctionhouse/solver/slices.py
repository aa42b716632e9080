"""The first split of a search: by the number of accepted jobs.

A relaxation that accepts 212.4 jobs bounds far less tightly than those with at most 212 and at least 213.
"""

import numpy as np

from auctionhouse.solver.kernel.layout import Layout
from auctionhouse.solver.kernel.state import AT_LEAST, AT_MOST, EXACTLY
from auctionhouse.solver.kernel.workspace import Subtree, Workspace, borrowed_workspace
from auctionhouse.solver.problem import Mask

_MOST_EXACT_COUNTS = 8  # on each side


class Slices:
    """Solved roots that between them hold every solution worth `wanted`, each with its bound."""

    def __init__(self, layout: Layout, allowed: Mask, wanted: int) -> None:
        self._layout, self._wanted = layout, wanted
        self._roots: list[tuple[int, Subtree]] = []
        with borrowed_workspace(layout) as workspace:
            workspace.start(allowed)
            self._keep(workspace)
            self.prices = workspace.prices()
            if self._roots and layout.values_differ:  # else the value is the count
                count = workspace.accepted_count()
                _, whole = self._roots.pop()
                self._add(workspace, whole, count, AT_MOST)
                self._add(workspace, whole, count + 1, AT_LEAST)

    def bound(self) -> int:
        return max((bound for bound, _ in self._roots), default=-1)

    def open(self) -> list[tuple[int, Subtree]]:
        return sorted(self._roots, key=lambda root: -root[0])

    def refine(self, promising: int) -> None:
        """Give each promising count a root of its own, which pays in a long search."""
        with borrowed_workspace(self._layout) as workspace:
            for _ in range(_MOST_EXACT_COUNTS if self._layout.values_differ else 0):
                roots, self._roots = self._roots, []
                for bound, root in roots:
                    if root.sense == EXACTLY or bound < promising:
                        self._roots.append((bound, root))
                    else:
                        self._add(workspace, root, root.jobs, EXACTLY)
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
        self._keep(workspace)

    def _keep(self, workspace: Workspace) -> None:
        bound = workspace.relax(self._wanted)
        if bound >= self._wanted:
            self._roots.append((bound, workspace.snapshot()))
