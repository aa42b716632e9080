"""Near misses: the rounds that wait for theirs, and what a worker has found."""
