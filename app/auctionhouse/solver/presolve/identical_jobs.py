"""Jobs that differ only in their place in the tie order."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from auctionhouse.solver.presolve.components import with_count_limits
from auctionhouse.solver.problem import Ints, Mask, Problem

_FEWEST_POOLED = 4
_MOST_POOLS = 40


def twin_jobs(problem: Problem) -> list[Ints]:
    """A table for each kind of job: a row for each copy, and a column for each of its options."""
    offers = list(zip(problem.values.tolist(), problem.bundles, strict=True))
    options = defaultdict(list)
    for item, job in enumerate(problem.jobs.tolist()):
        options[job].append(item)
    kinds = defaultdict(list)
    for items in options.values():
        items.sort(key=offers.__getitem__)
        kinds[tuple(offers[item] for item in items)].append(items)
    return [np.array(copies) for copies in kinds.values()]


@dataclass(frozen=True, repr=False)
class Pooled:
    """A problem in which copies of a job with options share one constraint: no more options than copies.

    It has the same optimum. Its items are the same, and they repeat bundles, which both engines exploit.
    """

    problem: Problem
    pools: list[Ints]

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        if (
            not problem.has_options
            or np.bincount(np.unique(problem.values, return_inverse=True)[1]).max() < _FEWEST_POOLED
        ):
            return None
        pools = [kind for kind in twin_jobs(problem) if kind.shape[1] > 1 and len(kind) >= _FEWEST_POOLED]
        pools = sorted(pools, key=len, reverse=True)[:_MOST_POOLS]
        if not pools:
            return None
        members = np.concatenate([pool.ravel() for pool in pools])
        jobs = problem.jobs.copy()
        jobs[members] = problem.size + members
        apart = replace(problem, jobs=np.unique(jobs, return_inverse=True)[1])
        pooled = with_count_limits(apart, [(pool.ravel(), len(pool)) for pool in pools])
        return cls(pooled, pools)

    def deal(self, chosen: Mask) -> Mask:
        """A solution of the original problem, with each pool's chosen options going to different copies."""
        dealt = chosen.copy()
        for pool in self.pools:
            options = np.nonzero(chosen[pool])[1]
            dealt[pool] = False
            dealt[pool[np.arange(len(options)), options]] = True
        return dealt
