"""Prices for the constraints, close to those of the linear relaxation, and the bound that follows.

This is the method of multipliers (Hestenes 1969, Powell 1969), with one job optimised at a time. It needs no
basis, so a sweep takes time in proportion to the entries, however many jobs there are.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auctionhouse.solver.compiled.compiling import entry_point, inlined
from auctionhouse.solver.compiled.intrinsics import with_pointers
from auctionhouse.solver.local_search.menu import Choice, Menu
from auctionhouse.solver.program import Floats, Ints, Mask

# Far above the rounding error of a sum of a million floats, as a share of the sizes of its terms.
_MARGIN = 1e-9
_HIGHEST_PRICE = 1e100
_FEWEST_SWEEPS, _MOST_SWEEPS = 8, 500


@dataclass(frozen=True, repr=False)
class Pricing:
    prices: Floats
    bound: int  # no plan is worth more
    rounded: Choice  # what the relaxation nearly takes; it may break a constraint by a little


class _Sweeps(NamedTuple):
    first_option: Ints
    first_entry: Ints
    row: Ints
    amount: Ints
    value: Ints
    allowed: Mask
    friction: Floats  # by option: how fast its own cost rises as more of it is taken
    share: Floats  # by option: how much of it is taken
    stiffness: Floats  # by constraint: how fast its price rises with its load
    hire_rate: Floats
    hire_most: Floats
    excess: Floats
    multiplier: Floats
    price: Floats


class Pricer:
    def __init__(self, menu: Menu) -> None:
        self.menu = menu
        self._hire_rate = menu.hiring.price / menu.hiring.step
        # A price doubles, roughly, when the load on its constraint does.
        sizes = np.abs(menu.amount)
        options_of_job = np.diff(menu.first_option)[menu.job[menu.option]] - 1
        expected_load = np.maximum(1, np.bincount(menu.row, sizes / options_of_job, len(menu.capacities)))
        self._stiffness = menu.usual_prices / expected_load
        friction = np.bincount(menu.option, self._stiffness[menu.row] * sizes * sizes, len(menu.job))
        self._friction = friction.astype(float)  # it comes as integers where there is no entry

    def price(self, allowed: Mask, work: int, near: Pricing | None = None) -> Pricing:
        """The same arguments give the same prices on any machine, so an auditor can reach the same bound."""
        menu = self.menu
        sweeps = min(max(work // max(1, len(menu.row)), _FEWEST_SWEEPS), _MOST_SWEEPS)
        if near is None:
            choice, multipliers, sweeps = menu.rejections, menu.usual_prices / 2, 4 * sweeps
        else:
            choice = np.where(allowed[near.rounded], near.rounded, menu.rejections)
            multipliers = near.prices.copy()
        state = _Sweeps(
            first_option=menu.first_option,
            first_entry=menu.first_entry,
            row=menu.row,
            amount=menu.amount,
            value=menu.value,
            allowed=allowed,
            friction=self._friction,
            share=np.bincount(choice, minlength=len(menu.job)).astype(float),
            stiffness=self._stiffness,
            hire_rate=self._hire_rate,
            hire_most=menu.hiring.most.astype(float),
            excess=menu.excess(choice).astype(float),
            multiplier=multipliers,
            price=multipliers.copy(),
        )
        _sweep(state, menu.job_count, len(multipliers), sweeps, choice)
        prices = np.where((multipliers > 0) & (multipliers < _HIGHEST_PRICE), multipliers, 0.0)
        return Pricing(prices, self._bound(prices, allowed), choice)

    def regrets(self, prices: Floats, allowed: Mask) -> Floats:
        """By option: how much less it earns at these prices than the best one of its job."""
        menu = self.menu
        margins = self._margins(menu.amount * prices[menu.row], allowed)
        best: Floats = np.maximum.reduceat(margins, menu.first_option[:-1])
        return best[menu.job] - margins

    def _margins(self, charges: Floats, allowed: Mask) -> Floats:
        menu = self.menu
        margins = menu.value - np.bincount(menu.option, charges, len(menu.job))
        return np.where(allowed, margins, -np.inf)

    def _bound(self, prices: Floats, allowed: Mask) -> int:
        """Any prices that are not negative give a true bound, so poor ones only make it weak."""
        menu = self.menu
        charges = menu.amount * prices[menu.row]
        margins = self._margins(charges - _MARGIN * np.abs(charges), allowed) + _MARGIN * np.abs(menu.value)
        profits = np.maximum.reduceat(margins, menu.first_option[:-1])
        hiring_gains = np.maximum(0, prices - (1 - _MARGIN) * self._hire_rate) * menu.hiring.most
        total = math.fsum(np.concatenate([profits, prices * menu.capacities, hiring_gains]))
        return math.floor(total * (1 + _MARGIN))


@entry_point
def _sweep(state: _Sweeps, jobs: int, rows: int, sweeps: int, rounded: Choice) -> None:
    s = with_pointers(state)
    for _ in range(sweeps):
        for job in range(jobs):
            _shift_to_best(s, job)
        for row in range(rows):
            s.multiplier[row] = s.price[row]
            _change_load(s, row, 0.0)
    for job in range(jobs):
        rounded[job] = _round(s, job)


@inlined
def _shift_to_best(s: _Sweeps, job: int) -> None:
    """Move a share of the job from its worst option in use to its best one, until they earn the same."""
    best = worst = -1
    highest, lowest = -1e300, 1e300
    for option in range(s.first_option[job], s.first_option[job + 1]):
        if s.allowed[option]:
            margin = _margin(s, option)
            if margin > highest:
                best, highest = option, margin
            if margin < lowest and s.share[option] > 0:
                worst, lowest = option, margin
    if highest > lowest:
        moved = min(s.share[worst], (highest - lowest) / (s.friction[best] + s.friction[worst] + 1e-12))
        _change_share(s, worst, -moved)
        _change_share(s, best, moved)


@inlined
def _round(s: _Sweeps, job: int) -> int:
    """Take one option whole. The prices answer at once, so the roundings of many jobs cancel out."""
    best, highest = -1, -1e300
    for option in range(s.first_option[job], s.first_option[job + 1]):
        if s.share[option] > 0:
            gain = _margin(s, option) + s.friction[option] * (s.share[option] - 0.5)
            if gain > highest or best < 0:
                best, highest = option, gain
    for option in range(s.first_option[job], s.first_option[job + 1]):
        if s.share[option] > 0:
            _change_share(s, option, (option == best) - s.share[option])
    return best if best >= 0 else s.first_option[job]


@inlined
def _margin(s: _Sweeps, option: int) -> float:
    margin = float(s.value[option])
    for entry in range(s.first_entry[option], s.first_entry[option + 1]):
        margin -= s.amount[entry] * s.price[s.row[entry]]
    return margin


@inlined
def _change_share(s: _Sweeps, option: int, change: float) -> None:
    s.share[option] += change
    for entry in range(s.first_entry[option], s.first_entry[option + 1]):
        _change_load(s, s.row[entry], change * s.amount[entry])


@inlined
def _change_load(s: _Sweeps, row: int, change: float) -> None:
    """The price rises with the load, but stays at the rate for hiring while there is more to hire."""
    s.excess[row] += change
    pressure = s.multiplier[row] + s.stiffness[row] * s.excess[row]
    while_hiring = min(max(pressure, 0.0), s.hire_rate[row])
    s.price[row] = max(while_hiring, pressure - s.stiffness[row] * s.hire_most[row])
