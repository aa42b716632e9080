"""Branch and cut on a sparse matrix: the search for plans, links and round figures."""
