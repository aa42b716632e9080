"""One constraint as the cuts see it: each job takes exactly one of its *choices*, within a capacity.

A choice stands for all of a job's options that weigh the same here. Its first choice is to take nothing.
Weights are shifted so that each job's lightest choice weighs 0. A cut gives each choice a coefficient.
"""

from typing import Any, NamedTuple

import numpy as np

from auctionhouse.solver.compiled.compiling import inlined
from auctionhouse.solver.program import Floats, Ints

WHOLE = 1e-6
MOST_FRACTIONAL = 32
MOST_PACKINGS = 256
MOST_PROFIT = 4096

_COUNTS = np.dtype(
    [
        ("jobs", np.int64),
        ("capacity", np.int64),
        ("limit", np.int64),
        ("can_hire", np.int64),
        ("work", np.int64),
    ]
)


class Knapsack(NamedTuple):
    counts: Any  # `limit` is the right-hand side of the last cut
    # By job.
    first: Ints  # its first choice
    key: Ints  # the choice that the relaxation takes most of
    firmness: Floats  # how much the relaxation would lose if the job changed
    order: Ints
    # By choice.
    weight: Ints
    share: Floats  # in the relaxation
    coefficient: Ints
    # Scratch space.
    fractional: Ints
    rivals: Ints
    inverse: Floats
    vectors: Floats
    packing_weight: Ints
    packing_members: Ints
    packing_profit: Floats
    least_weight: Ints


def new_knapsack(entries: int) -> Knapsack:
    def ints(size: int) -> Ints:
        return np.empty(size, np.int64)

    jobs, choices = entries + 1, 2 * entries + 1
    return Knapsack(
        counts=np.zeros(1, _COUNTS)[0],
        first=ints(jobs),
        key=ints(jobs),
        firmness=np.empty(jobs),
        order=ints(jobs),
        weight=ints(choices),
        share=np.empty(choices),
        coefficient=ints(choices),
        fractional=ints(MOST_FRACTIONAL),
        rivals=ints(MOST_FRACTIONAL),
        inverse=np.empty(MOST_FRACTIONAL**2),
        vectors=np.empty(4 * MOST_FRACTIONAL),
        packing_weight=ints(2 * MOST_PACKINGS),
        packing_members=ints(2 * MOST_PACKINGS),
        packing_profit=np.empty(2 * MOST_PACKINGS),
        least_weight=ints(MOST_PROFIT),
    )


@inlined
def is_decided(k: Knapsack, job: int) -> bool:
    return bool(k.share[k.key[job]] > 1 - WHOLE)


@inlined
def efficacy(k: Knapsack) -> float:
    """How far the relaxation lies outside the cut."""
    excess, norm = -float(k.counts.limit), 1e-9
    for job in range(k.counts.jobs):
        for choice in range(k.first[job], k.first[job + 1]):
            excess += k.coefficient[choice] * k.share[choice]
            norm += float(k.coefficient[choice] - k.coefficient[k.first[job]]) ** 2
    return float(excess / np.sqrt(norm))
