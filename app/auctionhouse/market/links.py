"""The links between a sheet's jobs, as implications between numbered candidates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from auctionhouse.market.bids import Candidate

Items = tuple[int, ...]


def implications(candidates: Sequence[Candidate], own: Iterable[int]) -> Iterator[tuple[Items, Items]]:
    """Pairs (items, needs) over one bidder's items: if one of `items` is accepted, one of `needs` must be."""
    items_of: dict[str, list[int]] = defaultdict(list)
    linked: dict[tuple[str, str], list[int]] = defaultdict(list)  # by job and the job that it names
    for item in own:
        row = candidates[item].row
        items_of[row.job].append(item)
        for name in dict.fromkeys(row.links):
            linked[row.job, name].append(item)
    for (_, name), items in linked.items():
        following = [item for item in items if name in candidates[item].row.after]
        if len(following) < len(items):
            yield tuple(items), tuple(items_of[name])
        if following:
            yield from _precedences(candidates, following, items_of[name])


def _precedences(
    candidates: Sequence[Candidate], following: list[int], preceding: list[int]
) -> Iterator[tuple[Items, Items]]:
    """For each period: started by then implies that the other job has ended before.

    This form gives a tighter relaxation than one implication for each start. Of periods with the same
    needs only the last is given, since it implies the others.
    """
    following = sorted(following, key=lambda item: candidates[item].start)
    ends = sorted((candidates[item].start + candidates[item].row.duration, item) for item in preceding)
    end_times = [end for end, _ in ends]
    started = {
        bisect_right(end_times, candidates[item].start): count for count, item in enumerate(following, 1)
    }
    for ended, count in started.items():
        yield tuple(sorted(following[:count])), tuple(sorted(item for _, item in ends[:ended]))
