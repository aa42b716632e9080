"""Splitting a program into independent parts, without what cannot matter. Item order is kept."""

from dataclasses import dataclass

import numpy as np

from auctionhouse.solver.presolve.scaling import Scale
from auctionhouse.solver.program import Ints, Mask, Program


@dataclass(frozen=True, repr=False, eq=False)
class Part:
    items: Ints  # its items' numbers in the whole
    program: Program  # every item fits, every constraint can bind, and common factors are divided out
    scale: Scale  # how its values relate to those of the whole


def split(program: Program, allowed: Mask, rescale: bool = True) -> tuple[Mask, list[Part]]:
    """The items accepted because nothing contests them, and the parts, smallest first."""
    allowed = allowed.copy()
    room = program.capacities + program.relief(allowed)
    allowed[program.items[program.amounts > room[program.rows]]] = False
    binding = _greatest_load(program, allowed) > program.capacities
    entries = np.flatnonzero(allowed[program.items] & binding[program.rows])
    entry_jobs = program.jobs[program.items[entries]]
    component = components(entry_jobs, program.rows[entries], program.size, len(binding))

    contested = allowed & (component[program.jobs] < len(binding))
    items = np.flatnonzero(contested)
    item_sets = _grouped(items, component[program.jobs[items]])
    entry_sets = _grouped(entries, component[entry_jobs])
    parts = [_part(program, *sets, rescale) for sets in zip(item_sets, entry_sets, strict=True)]
    return best_of_each_job(program, allowed & ~contested), sorted(parts, key=lambda part: len(part.items))


def best_of_each_job(program: Program, allowed: Mask) -> Mask:
    """Each job's most valuable allowed item, and the first of equals, unless it loses value."""
    allowed = allowed & (program.values >= 0)
    if not program.has_options:
        return allowed
    items = np.flatnonzero(allowed)
    items = items[np.argsort(-program.values[items], kind="stable")]
    best = np.zeros_like(allowed)
    best[items[np.unique(program.jobs[items], return_index=True)[1]]] = True
    return best


def _greatest_load(program: Program, allowed: Mask) -> Ints:
    """Of a job's options, only the largest demand on each constraint counts."""
    amounts = np.maximum(program.amounts, 0) * allowed[program.items]
    if program.has_options:
        cell = program.jobs[program.items] * len(program.capacities) + program.rows
        order = np.lexsort((-amounts, cell))
        amounts[order[1:][np.diff(cell[order]) == 0]] = 0
    return program.row_sums(amounts)


def components(jobs: Ints, rows: Ints, job_count: int, row_count: int) -> Ints:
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


def _part(program: Program, items: Ints, entries: Ints, rescale: bool) -> Part:
    used = np.bincount(program.rows[entries], minlength=len(program.capacities)) > 0
    rows, amounts = (np.cumsum(used) - 1)[program.rows[entries]], program.amounts[entries]
    factors = np.zeros(used.sum(), np.int64)
    np.gcd.at(factors, rows, amounts)
    position = np.empty(program.size, np.int64)
    position[items] = np.arange(len(items))
    scale = Scale.of(program.values[items]) if rescale else Scale(1)
    reduced = Program(
        values=scale.shrink(program.values[items]),
        jobs=np.unique(program.jobs[items], return_inverse=True)[1]
        if program.has_options
        else position[items],
        capacities=program.capacities[used] // factors,
        items=position[program.items[entries]],
        rows=rows,
        amounts=amounts // factors[rows],
        bases=scale.bases(program.values[items]),
    )
    return Part(items, reduced, scale)
