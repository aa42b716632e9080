"""The factors of the experiment, and what Elendner and Femerling (2003) found for each."""

from collections.abc import Mapping, Sequence
from itertools import product, zip_longest
from typing import NamedTuple

from auctionhouse.study.generator import Setting

INSTANCES_PER_SETTING = 5


class Factor(NamedTuple):
    field: str  # of Setting
    column: str  # of instances.csv
    title: str
    label: str  # of a level, as a format string
    published: Mapping[int, float]  # each of the paper's levels, with its mean gain in tables 6 to 13


FACTORS = (
    Factor("bidders", "customers", "Bidders", "{} bidders", {5: 112.0, 10: 116.7}),
    Factor("resources", "resources", "Resources", "{} resources", {10: 112.9, 15: 115.8}),
    Factor("jobs", "jobs", "Jobs", "{} jobs", {250: 51.8, 500: 176.9}),
    Factor("capacity", "R", "Capacities", "R{}", {1: 115.0, 2: 113.7}),
    Factor("mix", "M", "Mix of job sizes", "M{}", {1: 36.3, 2: 192.4}),
    Factor("profit", "P", "Profits", "P{}", {1: 75.9, 2: 42.1, 3: 225.1}),
    Factor("distribution", "D", "Distribution of jobs", "D{}", {1: 105.5, 2: 88.4, 3: 91.2, 4: 172.4}),
)
PUBLISHED_GAIN = 114.4
PUBLISHED_USAGE = 96.7
PUBLISHED_USAGE_BY_JOBS = {250: (95.6, 96.1), 500: (97.4, 97.9)}
PUBLISHED_USAGE_GAIN_BY_JOBS = {250: (2.3, 2.8), 500: (3.9, 4.6)}


def settings(*levels: Sequence[int] | None) -> list[Setting]:
    """Every combination of the levels, given in the order of FACTORS. None stands for all of the paper's."""
    chosen = [sorted(set(given or factor.published)) for factor, given in zip_longest(FACTORS, levels)]
    return [Setting(*combination) for combination in product(*chosen)]
