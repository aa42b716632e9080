"""Integers in, proven optimum out. It knows nothing of auctions.

Numba and OR-Tools are imported only once something is solved.
"""

from auctionhouse.solver.problem import Extra, Implication, Problem, Reach, Solution
from auctionhouse.solver.search.methods import Engine
from auctionhouse.solver.solving import break_ties, reach, solve, solve_each, warm_up
from auctionhouse.solver.statistics import Statistics, recording
from auctionhouse.solver.stop import Stop

__all__ = [
    "Engine",
    "Extra",
    "Implication",
    "Problem",
    "Reach",
    "Solution",
    "Statistics",
    "Stop",
    "break_ties",
    "reach",
    "recording",
    "solve",
    "solve_each",
    "warm_up",
]
