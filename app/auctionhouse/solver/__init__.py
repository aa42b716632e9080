"""Integers in, proven optimum out. It knows nothing of auctions.

Numba and OR-Tools are imported only once something is solved.
"""

from auctionhouse.solver.joint_search import WHOLE, JointSearch
from auctionhouse.solver.problem import Extra, Implication, Problem, Reach, Solution
from auctionhouse.solver.solving import break_ties, reach, solve, solve_each, suits_a_tree, warm_up
from auctionhouse.solver.statistics import Statistics, recording
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.tuning import Engine, Tuning

__all__ = [
    "WHOLE",
    "Engine",
    "Extra",
    "Implication",
    "JointSearch",
    "Problem",
    "Reach",
    "Solution",
    "Statistics",
    "Stop",
    "Tuning",
    "break_ties",
    "reach",
    "recording",
    "solve",
    "solve_each",
    "suits_a_tree",
    "warm_up",
]
