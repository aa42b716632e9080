"""Jobs that differ only in their place in the tie order."""

from collections import defaultdict

import numpy as np

from auctionhouse.solver.program import Ints, Program


def identical_jobs(program: Program) -> list[Ints]:
    """A table for each kind of job: a row for each copy, and a column for each of its options."""
    offers = list(zip(program.values.tolist(), program.bundles, strict=True))
    options = defaultdict(list)
    for item, job in enumerate(program.jobs.tolist()):
        options[job].append(item)
    kinds = defaultdict(list)
    for items in options.values():
        items.sort(key=offers.__getitem__)
        kinds[tuple(offers[item] for item in items)].append(items)
    return [np.array(copies) for copies in kinds.values()]


def repeated_jobs(program: Program) -> list[Ints]:
    """Only the kinds with several copies. A hash sets most jobs aside first, which is much quicker."""
    mix = np.random.default_rng(0).integers(1, 2**62, len(program.capacities))
    hashes = program.values.copy()
    np.add.at(hashes, program.items, program.amounts * mix[program.rows])
    job_hashes = np.zeros_like(hashes)
    np.add.at(job_hashes, program.jobs, hashes)
    _, kinds, copies = np.unique(job_hashes, return_inverse=True, return_counts=True)
    suspects = (copies[kinds] > 1)[program.jobs]
    if not suspects.any():
        return []
    items = np.flatnonzero(suspects)
    tables = identical_jobs(program.restricted(suspects, program.nothing))
    return [items[table] for table in tables if len(table) > 1]
