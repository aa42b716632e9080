"""How many entries a sheet adds to a round's model, counted without building any.

Every start of every row counts, and the links count as `links.py` builds them for a sheet that has the round
to itself. So neither a rival's sheet nor an amendment changes the figure.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from auctionhouse.market.bids import Row, Sheet, load_of
from auctionhouse.market.links import MOST_TIGHT_ENTRIES
from auctionhouse.market.terms import Terms


def demand_entries(row: Row, terms: Terms) -> int:
    """One for each capacity that each of the row's candidates draws on."""
    starts = row.starts(terms)
    return len(starts) * len(load_of(row, starts.start, terms))


def link_entries(sheet: Sheet, terms: Terms) -> Counter[str]:
    """The entries that the links take, by the job that they name."""
    if not any(row.links for row in sheet):
        return Counter()
    ends = _ends_by_job(sheet, terms)
    tight: Counter[str] = Counter()
    compact: Counter[str] = Counter()
    tight_estimate = 0
    compact_estimate = 0
    for name, link in _links(sheet, terms):
        named = len(ends[name])
        following = len(link.following_starts)
        implication = link.candidates + named
        compact[name] += implication
        if following < link.candidates:
            tight[name] += implication
        if following:
            ordering = following + named
            precedences = _precedences(link.following_starts, ends[name])
            compact[name] += ordering
            tight[name] += precedences.entries
            tight_estimate += ordering * precedences.starts // 2
            compact_estimate += ordering * 2
    is_tight = tight_estimate <= max(MOST_TIGHT_ENTRIES, compact_estimate)
    return tight if is_tight else compact


@dataclass(slots=True)
class _Link:
    """All that one job says of another."""

    candidates: int = 0  # of the rows that name the other job
    following_starts: list[int] = field(default_factory=list)  # of those that name it under `after`


class _Precedences(NamedTuple):
    entries: int
    starts: int  # how many different ones the later job has


def _ends_by_job(sheet: Sheet, terms: Terms) -> dict[str, list[int]]:
    """When each candidate of a job ends, in order."""
    ends: dict[str, list[int]] = defaultdict(list)
    for row in sheet:
        ends[row.job] += [start + row.duration for start in row.starts(terms)]
    for times in ends.values():
        times.sort()
    return ends


def _links(sheet: Sheet, terms: Terms) -> Iterator[tuple[str, _Link]]:
    """Each link, with the job that it names."""
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in sheet:
        rows_of[row.job].append(row)
    for rows in rows_of.values():
        links: dict[str, _Link] = defaultdict(_Link)
        for row in rows:
            starts = row.starts(terms)
            for name in dict.fromkeys(row.links):
                links[name].candidates += len(starts)
            for name in row.after:
                links[name].following_starts += starts
        yield from links.items()


def _precedences(starts: list[int], ends: list[int]) -> _Precedences:
    """The tight form: for each set of candidates that have ended, those that have started by then."""
    started_by_ended: dict[int, int] = {}
    for started, start in enumerate(sorted(starts), 1):
        started_by_ended[bisect_right(ends, start)] = started
    entries = sum(started_by_ended) + sum(started_by_ended.values())
    return _Precedences(entries, len(set(starts)))
