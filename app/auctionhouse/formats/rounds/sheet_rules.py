"""The rules that span a sheet's rows. JSON, spreadsheets and the editor all reach them by `read_rows`."""

import heapq
import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from auctionhouse.formats.faults import Faults, quoted
from auctionhouse.formats.numbers import grouped
from auctionhouse.market.bids import Row, enablers
from auctionhouse.market.limits import MAX_BID_TOTAL, MAX_CANDIDATES
from auctionhouse.market.terms import Terms

# A sheet that is wrong throughout must still be quick to refuse, and its messages short.
_MOST_SUGGESTIONS = 100
_MOST_CIRCLES = 10
_MOST_NAMED = 30
_SEPARATOR = re.compile(r" ?[,;/+&|] ?| (?:and|und|et) ")


class NumberedRow(NamedTuple):
    number: int
    row: Row
    from_revenue: bool  # its bid is revenue less cost
    is_whole: bool  # its job and bid could be read


def check_sheet(numbered: Sequence[NumberedRow], terms: Terms, faults: Faults) -> None:
    """Note the faults. Rows with faults of their own take part, so that a link to one is no further fault."""
    rows = [each.row for each in numbered]
    named = enablers(rows)
    if named:
        _check_links(numbered, faults)
        _check_circles(numbered, faults)
    for number, row, from_revenue, _ in numbered:
        if row.bid < 0 and row.job not in named:
            rule = "cannot be negative unless another row names its job under requires or after."
            if from_revenue:
                faults.add(f"Revenue is below cost, and a bid {rule}", "revenue", number)
            else:
                faults.add(f"A bid {rule}", "bid", number)
    if sum(abs(row.bid) for row in rows) > MAX_BID_TOTAL:
        most = f"{grouped(MAX_BID_TOTAL, terms.decimals)} {terms.currency}"
        signs = ", counting negative ones as positive" if any(row.bid < 0 for row in rows) else ""
        faults.add(f"The bids of one sheet may add up to at most {most}{signs}.", "bid")
    if terms.periods and (count := sum(len(row.starts(terms)) for row in rows)) > MAX_CANDIDATES:
        faults.add(
            f"The rows of a sheet may have at most {MAX_CANDIDATES:,} possible starts (candidates) in all,"
            f" and these have {count:,}. Narrow some windows with earliest and due.",
            "jobs",
        )


def _check_links(numbered: Sequence[NumberedRow], faults: Faults) -> None:
    jobs = dict.fromkeys(each.row.job for each in numbered)
    spelling = _Spelling(jobs)
    for number, row, *_ in numbered:
        for field, names in (("requires", row.requires), ("after", row.after)):
            for name in names:
                if name == row.job:
                    message = f"{quoted(name)} is this row's own job. A job cannot be linked to itself."
                    faults.add(message, field, number)
                elif name not in jobs:
                    if sum(part in jobs for part in _SEPARATOR.split(name)) > 1:
                        advice = "Name each job by itself: in a table, with a semicolon between them."
                    elif nearest := spelling.nearest(name, row.job):
                        advice = f"Did you mean {quoted(nearest)}?"
                    else:
                        advice = "Links stay within one sheet."
                    faults.add(f"The sheet has no job {quoted(name)}. {advice}", field, number)


def _check_circles(numbered: Sequence[NumberedRow], faults: Faults) -> None:
    follows: dict[str, dict[str, int]] = {}  # job, the job that it comes after, and the row that says so
    for number, row, *_ in numbered:
        for name in row.after:
            if name != row.job:
                follows.setdefault(row.job, {}).setdefault(name, number)
    for _ in range(_MOST_CIRCLES):
        try:
            TopologicalSorter(follows).prepare()
            return
        except CycleError as error:
            circle: list[str] = error.args[1][::-1]
        names = [quoted(job) for job in circle]
        if len(names) > _MOST_NAMED + 2:
            names[_MOST_NAMED:-1] = [f"{len(names) - _MOST_NAMED - 1:,} more"]
        faults.add(
            f"These jobs form a circle, so none could start: {' after '.join(names)}. Remove one link.",
            "after",
            follows[circle[0]].pop(circle[1]),
        )


class _Spelling:
    def __init__(self, names: Collection[str]) -> None:
        self._names = {name.casefold(): name for name in names if name}
        self._found: dict[str, list[str]] = {}

    @cached_property
    def _pairs(self) -> dict[str, set[str]]:
        return {name: _letter_pairs(name) for name in self._names}

    def nearest(self, wrong: str, besides: str) -> str | None:
        if wrong not in self._found and len(self._found) < _MOST_SUGGESTIONS:
            self._found[wrong] = [self._names[name] for name in self._close_to(wrong.casefold())]
        return next((name for name in self._found.get(wrong, ()) if name != besides), None)

    def _close_to(self, wrong: str) -> list[str]:
        # difflib is too slow for thousands of names, so it sees those that share most pairs of letters.
        wanted, pairs = _letter_pairs(wrong), self._pairs
        likely = heapq.nlargest(
            12, pairs, key=lambda name: len(wanted & pairs[name]) / (len(wanted) + len(pairs[name]))
        )
        return get_close_matches(wrong, likely, n=2, cutoff=0.5)


def _letter_pairs(name: str) -> set[str]:
    padded = f" {name} "
    return {padded[at : at + 2] for at in range(len(padded) - 1)}
