"""The options of least regret at a solve's prices. Good plans differ from the relaxation in few others."""

import numpy as np

from auctionhouse.solver.local_search.menu import spans
from auctionhouse.solver.local_search.prices import Pricer, Pricing
from auctionhouse.solver.program import Ints, Mask

_CORES = 5  # its length, in cores


class Shortlist:
    def __init__(
        self, pricer: Pricer, pricing: Pricing, allowed: Mask, core_size: int, dice: np.random.Generator
    ) -> None:
        menu = pricer.menu
        regrets = pricer.regrets(pricing.prices, allowed)
        is_other = allowed.copy()
        is_other[pricing.rounded] = False
        others = dice.permutation(np.flatnonzero(is_other))  # so that chance decides between equals
        if len(others) > _CORES * core_size:
            others = others[np.argpartition(regrets[others], _CORES * core_size)[: _CORES * core_size]]
        self._options = np.union1d(others, pricing.rounded[menu.job[others]])
        self._regrets = regrets[self._options]

        entries, option = spans(menu.first_entry, self._options)
        charges = np.abs(menu.amount[entries]) * pricing.prices[menu.row[entries]]
        # What an option usually pays for one scarce constraint.
        self.usual_charge = float(np.median(charges[charges > 0])) if charges.any() else np.inf

        # A job's size is what its dearest option pays, in multiples of the usual size and at least 1.
        jobs, dearest = menu.job[self._options], np.zeros(menu.job_count)
        np.maximum.at(dearest, jobs, np.bincount(option, charges, len(self._options)))
        usual_size = np.median(dearest[dearest > 0]) if dearest.any() else 1
        self._sizes = np.maximum(1, dearest[jobs] / usual_size)

    def cheap_options(self, most_regret: float, dice: np.random.Generator) -> Ints:
        """By rising regret for the job's size, with some noise, so that each run sees other options."""
        noise = dice.lognormal(sigma=0.6, size=len(self._options))
        noisy = (self._regrets / self._sizes + most_regret / 500) * noise
        order = np.argsort(noisy)
        cheap: Ints = self._options[order[noisy[order] < most_regret]]
        return cheap

    def draw_by_size(self, options: Ints, dice: np.random.Generator) -> int:
        """One of these options of the list, and most likely that of a large job."""
        weights = self._sizes[np.searchsorted(self._options, options)] ** 2
        return int(dice.choice(options, p=weights / weights.sum()))
