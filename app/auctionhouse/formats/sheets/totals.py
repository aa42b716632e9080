"""Rows that look like a total of others, and would otherwise become a large bid."""

import re
from collections import Counter

from auctionhouse.formats.names import trimmed
from auctionhouse.market.bids import Row, Sheet
from auctionhouse.market.limits import MAX_NAME_LENGTH

# Exports put this invisible mark after the name of a real job that looks like a total. Reading trims it.
REAL_JOB_MARK = "\u2060"

_WORDS = (
    r"(?:sub|grand|sous)?[ -]?totals?|sums?|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt|gesamtergebnis"
    r"|somme|totale|totaal|totalt|suma|summa|razem|итого|合計|合计|σ|∑"
)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_WORDS})(?: (?:général|general|bids?|jobs|of all jobs))?\W*")
_MENTIONS_TOTAL = re.compile(rf"(?<!\w)(?:{_WORDS}|overall|ergebnis)(?!\w)")


def is_total_name(job: str) -> bool:
    return len(job) <= MAX_NAME_LENGTH and _ONLY_TOTAL.fullmatch(trimmed(job).lower()) is not None


def total_rows(sheet: Sheet) -> set[int]:
    """The places of rows that have a total's name, or that add up other rows."""
    found = set()
    whole = sum(row.bid for row in sheet)
    so_far = section = 0
    for place, row in enumerate(sheet):
        adds_up = row.bid > 0 and row.bid in (section, so_far, whole - row.bid)
        if is_total_name(row.job) or (adds_up and _MENTIONS_TOTAL.search(row.job.lower())):
            found.add(place)
            section = 0
        else:
            so_far += row.bid
            section += row.bid
    # Two jobs and their bundle are common, so a sum under any other name must span at least three rows.
    if len(sheet) > 3 and sheet[-1].option is None and _is_sum(sheet[-1], sheet[:-1]):
        found.add(len(sheet) - 1)
    return found


def _is_sum(row: Row, others: Sheet) -> bool:
    if not row.bid or row.bid != sum(other.bid for other in others):
        return False
    demand: Counter[int] = Counter()
    for other in others:
        demand.update(other.demand)
    return demand == Counter(row.demand)
