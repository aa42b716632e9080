"""Splitting a node in two: one child takes an option, and the other bans it."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.search.dense.building import build
from auctionhouse.solver.search.dense.state import State, ban, has_siblings, key_in, option_in
from auctionhouse.solver.search.dense.tableau import drop, drop_key


@inlined
def name_branch(s: State) -> None:
    """Turn the chosen slot into an option, which stays meaningful when the tableau is rebuilt."""
    option = option_in(s, s.node.slot)
    s.node.option = option
    if _has_copies(s, option):
        _name_copy(s)


@inlined
def enter_child(s: State) -> None:
    """Restrict the node as its `option` and `accept` say. `slot` is -1 if the tableau was rebuilt."""
    option, slot = s.node.option, s.node.slot
    if slot < 0 or _has_copies(s, option) or has_siblings(s, option):
        _enter_by_search(s)
    elif s.node.accept:
        drop_key(s, slot)
    else:
        drop(s, slot)


@inlined
def _has_copies(s: State, option: int) -> bool:
    job = s.job[option]
    return bool(s.copies_end[job] - s.copies_start[job] > 1)


@compiled
def _name_copy(s: State) -> None:
    """Of undecided jobs with one bundle, some optimum accepts only the first few. So split on how many."""
    short_loops()
    chosen = s.job[s.node.option]
    start, end = s.copies_start[chosen], s.copies_end[chosen]
    if s.node.option == s.first[chosen]:
        s.node.accept = not s.node.accept
    for job in range(start, end):
        s.place[job] = False
    accepted = 0
    for slot in range(s.node.end):
        job = s.job[option_in(s, slot)]
        if start <= job < end:
            s.place[job] = True
            accepted += slot != s.node.slot and key_in(s, slot) != s.first[job]
    for job in range(start, end):
        accepted -= s.place[job]
        if accepted < 0:
            s.node.option = s.first[job] + 1
            return


@compiled
def _enter_by_search(s: State) -> None:
    short_loops()
    option, accept = s.node.option, s.node.accept
    job = s.job[option]
    start, end, rank = job, job + 1, option - s.first[job]
    if has_siblings(s, option):
        if not accept:
            _ban_sibling(s, option)
            return
    elif accept:
        start = s.copies_start[job]
    else:
        end, rank = s.copies_end[job], 1 - rank
    # Jobs from `start` to `end` all take their option number `rank`.
    for slot in range(s.node.end - 1, -1, -1):
        job = s.job[option_in(s, slot)]
        if start <= job < end:
            if option_in(s, slot) == s.first[job] + rank:
                drop_key(s, slot)
            else:
                drop(s, slot)


@inlined
def _ban_sibling(s: State, option: int) -> None:
    for slot in range(s.node.end):
        if option_in(s, slot) == option:
            drop(s, slot)
            return
    ban(s, option)  # it is the key
    build(s)
