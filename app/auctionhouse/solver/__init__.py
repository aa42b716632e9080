"""Integers in, proven optimum out. Numba and OR-Tools are imported only once something is solved."""

from auctionhouse.solver.problem import Problem, Solution
from auctionhouse.solver.search.methods import Engine
from auctionhouse.solver.solving import break_ties, solve, solve_each, warm_up
from auctionhouse.solver.stop import Stop

__all__ = ["Engine", "Problem", "Solution", "Stop", "break_ties", "solve", "solve_each", "warm_up"]
