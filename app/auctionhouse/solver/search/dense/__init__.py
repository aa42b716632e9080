"""The compiled branch and bound. docs/solver.md explains the method and why it is exact."""
