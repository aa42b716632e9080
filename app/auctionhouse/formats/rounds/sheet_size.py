"""The limit on the entries of a new sheet. A stored sheet is never judged by it."""

from collections import Counter

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.market.bids import Sheet
from auctionhouse.market.entries import demand_entries, link_entries
from auctionhouse.market.limits import MAX_ENTRIES
from auctionhouse.market.terms import Terms


def refuse_oversized_sheet(sheet: Sheet, terms: Terms) -> None:
    """For a sheet that was read without a fault."""
    if _is_plainly_small(sheet, terms):
        return
    of_demand = [demand_entries(row, terms) for row in sheet]
    of_links = link_entries(sheet, terms)
    total = sum(of_demand) + of_links.total()
    if total <= MAX_ENTRIES:
        return
    if of_links.total() > sum(of_demand):
        cause = _links_as_cause(of_links, sheet, terms)
    else:
        cause = _demand_as_cause(of_demand, sheet, terms)
    limit = f"A sheet may have at most {MAX_ENTRIES:,} entries, and this one has {total:,}."
    raise InvalidInput(Fault(f"{limit} {cause}", field="jobs"))


def _is_plainly_small(sheet: Sheet, terms: Terms) -> bool:
    most_candidates = len(sheet) * max(len(terms.periods), 1)
    has_links = any(row.requires or row.after for row in sheet)
    return not has_links and most_candidates * len(terms.capacities) <= MAX_ENTRIES


def _demand_as_cause(entries: list[int], sheet: Sheet, terms: Terms) -> str:
    most = max(entries)
    row = sheet[entries.index(most)]
    starts = len(row.starts(terms))
    return (
        f"Its demand takes {sum(entries):,}: one for each resource that a row needs, in each period that it"
        f" runs, at each of its possible starts. The largest row is {quoted(row.job)}, with"
        f" {most // starts:,} for each start, and {starts:,} of those. Narrow some windows with earliest and"
        " due, shorten long jobs, or leave out rows."
    )


def _links_as_cause(entries: Counter[str], sheet: Sheet, terms: Terms) -> str:
    [(job, most)] = entries.most_common(1)
    naming_rows = sum(1 for row in sheet if job in row.links)
    candidates = sum(len(row.starts(terms)) for row in sheet if row.job == job)
    return (
        f"Its links take {entries.total():,}: each takes entries for every option and possible start of both"
        f" its jobs. The most, {most:,}, go to {quoted(job)}. Its options and starts come to {candidates:,},"
        f" and the rows that name it to {naming_rows:,}. Give that job fewer options or a narrower window,"
        " or remove some links."
    )
