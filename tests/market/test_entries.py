from dataclasses import replace

import pytest

from auctionhouse.market import entries, links
from auctionhouse.market.bids import Candidate, load_of
from tests.market.rounds import planned_round


@pytest.mark.parametrize("most_tight_entries", [0, 40, links.MOST_TIGHT_ENTRIES])
def test_the_count_is_what_the_model_builds_for_a_sheet_alone(most_tight_entries, monkeypatch):
    monkeypatch.setattr(entries, "MOST_TIGHT_ENTRIES", most_tight_entries)
    compact_sheets = 0
    for seed in range(100):
        round = planned_round(seed, bidders=1, rows=12)
        terms, [sheet] = round.terms, round.sheets.values()
        if seed % 2 and terms.periods:
            terms = stretched(terms)
        candidates = [Candidate("", row, start) for row in sheet for start in row.starts(terms)]
        built = links.SheetLinks(candidates, range(len(candidates)), most_tight_entries)
        in_implications = sum(len(items) + len(needs) for items, needs in built.implications())
        in_orderings = sum(len(ordering) for ordering in built.orderings(len(terms.periods)))
        in_loads = sum(len(load_of(row, start, terms)) for _, row, start in candidates)

        assert entries.link_entries(sheet, terms).total() == in_implications + in_orderings
        assert sum(entries.demand_entries(row, terms) for row in sheet) == in_loads
        compact_sheets += in_orderings > 0
    assert (compact_sheets > 0) == (most_tight_entries < links.MOST_TIGHT_ENTRIES)


def stretched(terms):
    """With periods enough for the two forms of `after` to differ in size."""
    periods = tuple(f"week {number}" for number in range(12))
    resources = tuple(
        replace(each, capacity=each.capacity[:1] * len(periods)) if each.per_period else each
        for each in terms.resources
    )
    return replace(terms, periods=periods, resources=resources)
