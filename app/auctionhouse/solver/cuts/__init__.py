"""Compiled cuts for one constraint. Floats only choose a cut; its figures are derived in integers."""
