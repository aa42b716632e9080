"""From a closed round to its results: the steps that a worker solves, and the signed outcome."""
