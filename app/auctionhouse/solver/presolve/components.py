"""Splitting a problem into independent parts, without what cannot matter. Item order is kept."""

from dataclasses import dataclass, replace

import numpy as np

from auctionhouse.solver.presolve.scaling import Scale
from auctionhouse.solver.problem import Ints, Mask, Problem


@dataclass(frozen=True, repr=False, eq=False)
class Part:
    items: Ints  # its items' numbers in the whole
    problem: Problem  # every item fits, every constraint can bind, and common factors are divided out
    scale: Scale  # how its values relate to those of the whole


def split(problem: Problem, allowed: Mask) -> tuple[Mask, list[Part]]:
    """The items accepted because nothing contests them, and the parts, smallest first."""
    allowed = allowed.copy()
    allowed[problem.items[problem.amounts > problem.capacities[problem.rows]]] = False
    binding = _greatest_load(problem, allowed) > problem.capacities
    entries = np.flatnonzero(allowed[problem.items] & binding[problem.rows])
    entry_jobs = problem.jobs[problem.items[entries]]
    component = _components(entry_jobs, problem.rows[entries], problem.size, len(binding))

    contested = allowed & (component[problem.jobs] < len(binding))
    items = np.flatnonzero(contested)
    item_sets = _grouped(items, component[problem.jobs[items]])
    entry_sets = _grouped(entries, component[entry_jobs])
    parts = [_part(problem, *sets) for sets in zip(item_sets, entry_sets, strict=True)]
    return best_of_each_job(problem, allowed & ~contested), sorted(parts, key=lambda part: len(part.items))


def after_accepting(problem: Problem, accepted: Mask) -> Problem:
    """The same problem with the capacity that these items leave. They must fit."""
    return replace(problem, capacities=problem.capacities - problem.load(accepted))


def without_wide_rows(problem: Problem) -> Problem:
    """A relaxation that keeps only the narrower constraints, such as quotas."""
    widths = np.bincount(problem.rows)
    kept = (5 * widths <= 3 * widths.max())[problem.rows]
    return replace(problem, items=problem.items[kept], rows=problem.rows[kept], amounts=problem.amounts[kept])


def with_count_limits(problem: Problem, limits: list[tuple[Ints, int]]) -> Problem:
    """One more constraint for each set of items: at most so many of them."""
    members = np.concatenate([items for items, _ in limits])
    sizes = [len(items) for items, _ in limits]
    new_rows = len(problem.capacities) + np.repeat(np.arange(len(limits)), sizes)
    items = np.concatenate([problem.items, members])
    order = np.argsort(items, kind="stable")
    return replace(
        problem,
        capacities=np.append(problem.capacities, [most for _, most in limits]),
        items=items[order],
        rows=np.concatenate([problem.rows, new_rows])[order],
        amounts=np.concatenate([problem.amounts, np.ones_like(members)])[order],
    )


def best_of_each_job(problem: Problem, allowed: Mask) -> Mask:
    """Each job's most valuable allowed item, and the first of equals."""
    if not problem.has_options:
        return allowed
    items = np.flatnonzero(allowed)
    items = items[np.argsort(-problem.values[items], kind="stable")]
    best = np.zeros_like(allowed)
    best[items[np.unique(problem.jobs[items], return_index=True)[1]]] = True
    return best


def _greatest_load(problem: Problem, allowed: Mask) -> Ints:
    """Of a job's options, only the largest demand on each constraint counts."""
    if not problem.has_options:
        return problem.load(allowed)
    amounts = problem.amounts * allowed[problem.items]
    cell = problem.jobs[problem.items] * len(problem.capacities) + problem.rows
    order = np.lexsort((-amounts, cell))
    amounts[order[1:][np.diff(cell[order]) == 0]] = 0
    return replace(problem, amounts=amounts).load(allowed)


def _components(jobs: Ints, rows: Ints, job_count: int, row_count: int) -> Ints:
    """By job: the lowest constraint that it is linked to, or `row_count` if it has none."""
    row_label = np.arange(row_count)
    while True:
        job_label = np.full(job_count, row_count)
        np.minimum.at(job_label, jobs, row_label[rows])
        lower = row_label.copy()
        np.minimum.at(lower, row_label[rows], job_label[jobs])
        if np.array_equal(lower, row_label):
            return job_label
        while not np.array_equal(row_label := lower[lower], lower):
            lower = row_label


def _grouped(members: Ints, labels: Ints) -> list[Ints]:
    if not members.size:
        return []
    if labels.min() == labels.max():
        return [members]
    order = np.argsort(labels, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _part(problem: Problem, items: Ints, entries: Ints) -> Part:
    used = np.bincount(problem.rows[entries], minlength=len(problem.capacities)) > 0
    rows, amounts = (np.cumsum(used) - 1)[problem.rows[entries]], problem.amounts[entries]
    factors = np.zeros(used.sum(), np.int64)
    np.gcd.at(factors, rows, amounts)
    position = np.empty(problem.size, np.int64)
    position[items] = np.arange(len(items))
    scale = Scale.of(problem.values[items])
    reduced = Problem(
        values=scale.shrink(problem.values[items]),
        jobs=np.unique(problem.jobs[items], return_inverse=True)[1]
        if problem.has_options
        else position[items],
        capacities=problem.capacities[used] // factors,
        items=position[problem.items[entries]],
        rows=rows,
        amounts=amounts // factors[rows],
    )
    return Part(items, reduced, scale)
