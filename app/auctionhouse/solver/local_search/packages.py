"""Linked jobs as one job, whose options are the ways to run them together.

A local search then moves a whole programme in one step, and cannot break its links.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from auctionhouse.solver.program import Ints, Mask, Program

NO_ITEM = -1

_MOST_OPTIONS = 300  # of one package
_MOST_PARTNERS = 12  # a job that is linked to more stays on its own, and its links stay constraints
_MOST_TRIED = 20 * _MOST_OPTIONS


@dataclass(repr=False, eq=False)
class Package:
    jobs: list[int]
    options: Ints  # a line for each option, with the item or NO_ITEM of each job

    def items_of(self, job: int) -> Ints:
        return self.options[:, self.jobs.index(job)]


def packages_of(program: Program, linking: Mask) -> tuple[list[Package], Mask]:
    """The packages, and the constraints that all their options keep. Only `linking` ones are considered."""
    package_of: dict[int, Package] = {}
    is_kept = np.zeros(len(program.capacities), np.bool_)
    items_of_job = _grouping(program.jobs)
    entries_of_row = _grouping(program.rows)

    def package_with(job: int) -> Package:
        if job in package_of:
            return package_of[job]
        return Package([job], np.append(NO_ITEM, items_of_job(job))[:, np.newaxis])

    for (first, second), rows in _links_by_pair(program, linking).items():
        package = _joined(package_with(first), package_with(second))
        if package is None:
            continue
        holds = np.ones(len(package.options), np.bool_)
        for row in rows:
            entries = entries_of_row(row)
            load = _amounts(program, entries, package.items_of(first))
            load += _amounts(program, entries, package.items_of(second))
            holds &= load <= program.capacities[row]
        if holds.sum() <= _MOST_OPTIONS:
            package = Package(package.jobs, package.options[holds])
            package_of.update(dict.fromkeys(package.jobs, package))
            is_kept[rows] = True
    return list(dict.fromkeys(package_of.values())), is_kept


def _links_by_pair(program: Program, linking: Mask) -> dict[tuple[int, int], list[int]]:
    """The constraints that only two jobs take part in, by those jobs, if one of the two needs the other."""
    row_count, jobs = len(program.capacities), program.jobs[program.items]
    first, last = np.full(row_count, program.job_count), np.full(row_count, -1)
    np.minimum.at(first, program.rows, jobs)
    np.maximum.at(last, program.rows, jobs)
    is_third = (jobs != first[program.rows]) & (jobs != last[program.rows])
    has_third = np.bincount(program.rows, is_third, row_count) > 0
    rows = np.flatnonzero(linking & ~has_third & (first < last))

    pairs = np.unique(first[rows] * program.job_count + last[rows])
    partners = np.bincount(np.concatenate(np.divmod(pairs, program.job_count)), minlength=program.job_count)
    rows = rows[np.maximum(partners[first[rows]], partners[last[rows]]) <= _MOST_PARTNERS]
    by_pair = defaultdict(list)
    for row, one, other in zip(rows.tolist(), first[rows].tolist(), last[rows].tolist(), strict=True):
        by_pair[one, other].append(row)
    is_need = np.bincount(program.rows, program.amounts < 0, row_count) > 0
    return {pair: rows for pair, rows in by_pair.items() if is_need[rows].any()}


def _joined(one: Package, other: Package) -> Package | None:
    """Every option of the one with every option of the other, unless those are too many."""
    if one is other:
        return one
    if len(one.options) * len(other.options) > _MOST_TRIED:
        return None
    left = np.repeat(one.options, len(other.options), axis=0)
    right = np.tile(other.options, (len(one.options), 1))
    return Package(one.jobs + other.jobs, np.hstack([left, right]))


def _amounts(program: Program, entries: Ints, items: Ints) -> Ints:
    """What each of these items takes of the one constraint that the entries belong to."""
    in_row = program.items[entries]
    position = np.minimum(np.searchsorted(in_row, items), len(entries) - 1)
    return np.where(in_row[position] == items, program.amounts[entries[position]], 0)


def _grouping(labels: Ints) -> Callable[[int], Ints]:
    """Gives for a label the positions that have it, in ascending order."""
    order = np.argsort(labels, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(labels)))
    return lambda label: order[starts[label] : starts[label + 1]]
