"""A program as a local search sees it: every job takes exactly one of its options, or its rejection."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from auctionhouse.solver.local_search.hiring import Hiring
from auctionhouse.solver.local_search.packages import NO_ITEM, packages_of
from auctionhouse.solver.program import Floats, Ints, Mask, Program, sums_by_label

Choice = NDArray[np.int32]  # by job: its option


class Plan(NamedTuple):
    """A choice that fits, with its value after hiring."""

    choice: Choice
    value: int
    excess: Ints  # by constraint: the load, less the capacity before hiring

    def __repr__(self) -> str:
        return "Plan"


class Menu:
    """A job here is a job of the program or a package of linked ones, and an option is a set of items.

    Options are numbered job by job, and the first of each job is its rejection. Entries are in option order.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.hiring = Hiring.of(program)
        self.capacities = program.capacities
        packages, is_kept = packages_of(program, linking=self.hiring.most == 0)

        # The items that stay on their own come first, each as an option. Then come the packages' options.
        is_taken = np.zeros(program.job_count, np.bool_)
        is_taken[[job for package in packages for job in package.jobs]] = True
        is_taken[program.jobs[[item for item, _, _ in self.hiring.lots]]] = True
        lone_items = np.flatnonzero(~is_taken[program.jobs])
        jobs, options, items = [program.jobs[lone_items]], [np.arange(len(lone_items))], [lone_items]
        count = len(lone_items)
        for package in packages:
            lines, columns = np.nonzero(package.options != NO_ITEM)
            jobs.append(np.full(len(package.options), package.jobs[0]))
            options.append(count + lines)
            items.append(package.options[lines, columns])
            count += len(package.options)
        self._number_options(np.concatenate(jobs), np.concatenate(options), np.concatenate(items), is_kept)
        self._add_up_entries(is_kept)

    def _number_options(self, jobs: Ints, options: Ints, items: Ints, is_kept: Mask) -> None:
        """Drop the options that neither earn nor make room, and put a rejection before each job's others."""
        program = self.program
        values = sums_by_label(options, program.values[items], len(jobs))
        makes_room = program.nothing
        makes_room[program.items[(program.amounts < 0) & ~is_kept[program.rows]]] = True
        is_useful = (values > 0) | (np.bincount(options, makes_room[items], len(jobs)) > 0)
        useful = np.flatnonzero(is_useful)
        useful = useful[np.argsort(jobs[useful], kind="stable")]
        _, job_of_useful, counts = np.unique(jobs[useful], return_inverse=True, return_counts=True)

        self.job_count = len(counts)
        self.job = np.repeat(np.arange(self.job_count), counts + 1)
        self.first_option = np.append(0, np.cumsum(counts + 1))
        number = np.full(len(jobs), -1)
        number[useful] = np.arange(len(useful)) + job_of_useful + 1
        self.value = np.zeros(len(self.job), np.int64)
        self.value[number[useful]] = values[useful]
        self._member_option = number[options[is_useful[options]]]
        self._member_item = items[is_useful[options]]

    def _add_up_entries(self, is_kept: Mask) -> None:
        """An option takes what its items take together."""
        program, row_count = self.program, len(self.capacities)
        first_entry = np.searchsorted(program.items, np.arange(program.size + 1))
        entries, member = spans(first_entry, self._member_item)
        is_open = ~is_kept[program.rows[entries]]
        entries, member = entries[is_open], member[is_open]
        cells = self._member_option[member] * row_count + program.rows[entries]
        cells, cell_of = np.unique(cells, return_inverse=True)
        self.amount = sums_by_label(cell_of, program.amounts[entries], len(cells))
        self.option, self.row = np.divmod(cells, row_count)
        self.first_entry = np.searchsorted(self.option, np.arange(len(self.job) + 1))

    @property
    def rejections(self) -> Choice:
        return self.first_option[:-1].astype(np.int32)

    def options_within(self, items: Mask) -> Mask:
        """The options that need no other items than these."""
        within = np.ones(len(self.job), np.bool_)
        within[self._member_option[~items[self._member_item]]] = False
        return within

    @cached_property
    def usual_prices(self) -> Floats:
        """By constraint: what a unit earns on average, if each option's value is spread over its entries."""
        row_count = len(self.capacities)
        value_by_entry = (np.abs(self.value) / np.maximum(1, np.diff(self.first_entry)))[self.option]
        earned = np.maximum(1, np.bincount(self.row, value_by_entry, row_count))
        return earned / np.maximum(1, np.bincount(self.row, np.abs(self.amount), row_count))

    def excess(self, choice: Choice) -> Ints:
        """By constraint: the load, less the capacity before hiring."""
        entries, _ = spans(self.first_entry, choice)
        return sums_by_label(self.row[entries], self.amount[entries], len(self.capacities)) - self.capacities

    def plan(self, choice: Choice) -> Plan | None:
        """None if the choice does not fit."""
        excess = self.excess(choice)
        if (excess > self.hiring.most).any():
            return None
        return Plan(choice, int(self.value[choice].sum() - self.hiring.cost(excess).sum()), excess)

    def choice_of(self, items: Mask) -> Choice:
        """For each job, the option that holds the most of these items, and no other."""
        sizes = np.bincount(self._member_option, minlength=len(self.job)) * self.options_within(items)
        largest = np.maximum.reduceat(sizes, self.first_option[:-1])
        options = np.flatnonzero((sizes > 0) & (sizes == largest[self.job]))
        choice = self.rejections
        choice[self.job[options]] = options
        return choice

    def items_of(self, plan: Plan) -> Mask:
        """With the lots that they need."""
        is_chosen = np.zeros(len(self.job), np.bool_)
        is_chosen[plan.choice] = True
        items = self.program.nothing
        items[self._member_item[is_chosen[self._member_option]]] = True
        items[self.hiring.items_for(plan.excess)] = True
        return items


def spans(first: Ints, owners: Ints | Choice) -> tuple[Ints, Ints]:
    """All numbers from `first[owner]` up to `first[owner + 1]`, and for each its owner's position."""
    lengths = first[owners + 1] - first[owners]
    position = np.repeat(np.arange(len(owners)), lengths)
    offsets = first[owners] - (np.cumsum(lengths) - lengths)
    return np.arange(len(position)) + offsets[position], position
