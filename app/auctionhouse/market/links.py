"""The links between a sheet's jobs, as implications and constraints over numbered candidates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from auctionhouse.market.bids import Candidate

Items = tuple[int, ...]

MOST_TIGHT_ENTRIES = 1_000_000  # of a round, shared evenly by the sheets that have links


class _Link(NamedTuple):
    """All that one job says of another."""

    items: list[int]  # those whose rows name the other job
    following: list[int]  # those of them that name it under `after`
    named: list[int]  # the other job's


class SheetLinks:
    """`after` has a tight form, whose size is the square of the starts, and a compact one.

    Both allow the same plans. A sheet gets the tight one, which is quicker to solve, unless it is too large.
    """

    def __init__(self, candidates: Sequence[Candidate], own: Iterable[int], most_entries: int) -> None:
        self._candidates = candidates
        items_of: dict[str, list[int]] = defaultdict(list)
        links: dict[tuple[str, str], _Link] = {}
        for item in own:
            row = candidates[item].row
            items_of[row.job].append(item)
            for name in dict.fromkeys(row.links):
                link = links.get((row.job, name)) or _Link([], [], items_of[name])
                links[row.job, name] = link
                link.items.append(item)
                if name in row.after:
                    link.following.append(item)
        self._links = list(links.values())
        self._is_tight = self._affords_tight_form(most_entries)

    def _affords_tight_form(self, most_entries: int) -> bool:
        tight = compact = 0
        for _, following, named in self._links:
            if starts := len({self._candidates[item].start for item in following}):
                tight += (len(following) + len(named)) * starts // 2
                compact += (len(following) + len(named)) * 2
        return tight <= max(most_entries, compact)

    def implications(self) -> Iterator[tuple[Items, Items]]:
        """Pairs (items, needs): if one of `items` is accepted, one of `needs` must be."""
        for items, following, named in self._links:
            if len(following) < len(items) or not self._is_tight:
                yield tuple(items), tuple(named)
            if following and self._is_tight:
                yield from self._precedences(following, named)

    def orderings(self, periods: int) -> Iterator[dict[int, int]]:
        """The compact form: for each `after`, what the items take of a capacity of `periods`.

        The earlier job takes the periods up to its end, and the later one those from its start. So they fit
        together only if they are in order.
        """
        for _, following, named in () if self._is_tight else self._links:
            if following:
                later = {item: periods - self._candidates[item].start for item in following}
                yield later | {item: self._end(item) for item in named}

    def _precedences(self, following: list[int], preceding: list[int]) -> Iterator[tuple[Items, Items]]:
        """The tight form. For each period: started by then implies that the other job has ended before.

        Of periods with the same needs only the last is given, since it implies the others.
        """
        starts = sorted((self._candidates[item].start, item) for item in following)
        ends = sorted((self._end(item), item) for item in preceding)
        end_times = [end for end, _ in ends]
        started = {bisect_right(end_times, start): count for count, (start, _) in enumerate(starts, 1)}
        for ended, count in started.items():
            yield _items(starts[:count]), _items(ends[:ended])

    def _end(self, item: int) -> int:
        return self._candidates[item].start + self._candidates[item].row.duration


def _items(timed: Iterable[tuple[int, int]]) -> Items:
    return tuple(sorted(item for _, item in timed))
