"""The values that decide how the solver spends its effort. None of them can change a proven result."""

from dataclasses import dataclass, fields
from typing import Literal

from auctionhouse.errors import InvalidInput

Engine = Literal["auto", "cpsat"]


@dataclass(frozen=True)
class Tuning:
    """Tests and benchmarks pass their own, and everything else uses the defaults.

    *Work* is counted by the compiled loops, at about one unit a nanosecond, so that it does not depend on
    the load of the machine. The dense search counts two units a nanosecond.
    """

    # Which method searches a part.
    search: Literal["auto", "dense", "sparse"] = "auto"
    """Forces one search on every part that it can take, also on the special cases, and without rescaling."""
    most_items_to_enumerate: int = 12
    seconds_before_table: float = 0.2
    """A search gets this long before a large table, or every subset of up to 28 items, is tried."""
    fewest_items_to_merge: int = 100
    most_items_for_tree: int = 50_000
    """In a larger part, branch and cut runs only where a gap cannot be reached without it."""
    most_dense_rows: int = 160
    dense_glance: int = 500_000
    """The dense search's whole work on one or two constraints, where a node with cuts costs little more."""
    dense_first_look: int = 40_000_000
    """Its work before the root relaxation decides whether it goes on, unless the next value gives more."""
    dense_first_look_per_entry: int = 20_000
    dense_long_look: int = 500_000_000
    """Its work where the root's cuts close between a half and nine tenths of the gap."""

    # Both searches.
    seconds_before_threads: float = 0.02
    """Quicker work is mostly Python, which threads only slow down."""
    work_per_call: int = 1_000_000
    """Between two returns to Python, where a stop is noticed and branches are given to idle threads."""
    arena_words: int = 2**22
    """The memory for the bases or tableaus that a search saves on its way down."""

    # The dense search.
    dense_quick_guesses: tuple[float, ...] = (0.05, 0.2, 1.0)
    """For each of its first, short passes: the share of the gap within which it keeps items free."""
    dense_patient_guesses: tuple[float, ...] = (0.02, 0.05, 0.1, 0.18, 0.3, 0.45, 1.0)
    dense_most_ties: int = 24
    """It compares this many optima as it meets them. With more, the tie rule asks its questions."""

    # Branch and cut.
    highest_rank: int = 4500
    """The most tight constraints. Beyond them CP-SAT takes over."""
    most_cuts: int = 4000
    root_cut_rounds: int = 60
    node_cut_rounds: int = 20
    most_tied_nodes: int = 1000
    """It keeps this many nodes that could equal the optimum, so that the tie rule need ask only there."""
    first_question_work: int = 5_000_000
    """After this work a question starts again, with more cuts and four times the work."""
    first_heuristic_work: int = 2_000_000
    least_heuristic_share: float = 0.15
    """The work on better solutions for each unit of work on the proof, while that looks near."""
    most_heuristic_share: float = 0.6
    """The same, once the proof looks out of reach."""
    work_between_annealings: int = 400_000_000

    # The local search. Its unit of money is what a good plan loses on each scarce constraint.
    pricing_work: int = 6_000_000
    """How many entries the sweeps for one set of prices visit."""
    run_work: int = 18_000_000
    """Of one run of annealing."""
    core_size: int = 400
    """The most options that a run may change to."""
    population: int = 8
    parents: int = 4
    temperatures: tuple[float, float] = (0.9, 0.27)
    """The first and the last of a run. These and the two regrets grow with a breadth that is learned."""
    fresh_regret: float = 20
    """About the highest regret of an option that a fresh run may take, for a job of the usual size."""
    bred_regret: float = 7
    """The same in a bred run, for the options that no parent has."""
    patience: float = 3
    """It has stalled once this many times as many runs have followed its last gain as led up to it."""

    # Turns.
    first_turn_seconds: float = 0.25

    def __post_init__(self) -> None:
        if self.search not in ("auto", "dense", "sparse"):
            raise InvalidInput("the search must be auto, dense or sparse")
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, int | float) and not value >= 0:
                raise InvalidInput(f"the tuning value {field.name} must not be negative")
        if not 1 <= self.parents <= self.population:
            raise InvalidInput("the parents must number from 1 to the population")
        if self.core_size > 2000:
            raise InvalidInput("a core holds at most 2,000 options")
        if not self.first_turn_seconds:
            raise InvalidInput("the first turn must take some time")


DEFAULT_TUNING = Tuning()
