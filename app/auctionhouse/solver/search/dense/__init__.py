"""Branch and bound on a dense tableau, with no cuts: the fastest search for few, dense constraints."""
