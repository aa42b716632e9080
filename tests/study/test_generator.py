from collections import Counter

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.round_file import read_round, write_round
from auctionhouse.study.design import settings
from auctionhouse.study.generator import Setting, generate_round


def jobs_of(round):
    return sorted(
        ((bidder, row) for bidder, sheet in round.sheets.items() for row in sheet), key=lambda e: e[1].job
    )


def cost_shares(round):
    costs = [sum(row.cost for row in sheet) for sheet in round.sheets.values()]
    return [100 * cost / sum(costs) for cost in costs]


def test_the_paper_has_384_settings():
    assert len(set(settings())) == 384
    assert len(settings([7], None, [30, 20, 30])) == 192


def test_a_seed_gives_the_same_round_and_another_seed_another():
    first = generate_round(Setting(), 1)
    assert first == generate_round(Setting(), 1) == read_round(write_round(first))
    assert first.sheets != generate_round(Setting(), 2).sheets


@pytest.mark.parametrize(
    ("mix", "profit", "counts", "profits"),
    [
        (1, 1, [10, 90, 400], [(25_000, 50_000)] * 3),
        (2, 2, [50, 100, 350], [(15_000, 20_000), (17_500, 22_500), (20_000, 25_000)]),
        (2, 3, [50, 100, 350], [(20_000, 25_000), (17_500, 22_500), (15_000, 20_000)]),
    ],
)
def test_demands_costs_and_profits_are_in_their_ranges(mix, profit, counts, profits):
    round = generate_round(Setting(mix=mix, profit=profit))
    sizes = [size for size, count in enumerate(counts) for _ in range(count)]
    for size, (_, row) in zip(sizes, jobs_of(round), strict=True):
        low, high = [(0.01, 0.05), (0.005, 0.01), (0.0001, 0.005)][size]
        assert all(low <= row.demand[k] / r.capacity <= high for k, r in enumerate(round.terms.resources))
        assert profits[size][0] <= row.bid <= profits[size][1]
        assert row.cost * 10_000 / sum(row.demand.values()) in range(500, 751)


@pytest.mark.parametrize(("capacity", "low", "high"), [(1, 9_000, 11_000), (2, 6_000, 12_000)])
def test_capacities_span_their_range(capacity, low, high):
    resources = generate_round(Setting(resources=400, jobs=1, capacity=capacity)).terms.resources
    units = [resource.capacity // 10_000 for resource in resources]
    assert low <= min(units) < low + 100
    assert high - 100 < max(units) <= high


@pytest.mark.parametrize(("distribution", "percents"), [(1, [20] * 5), (2, [40, 20, 20, 10, 10])])
def test_each_size_is_shared_out_alike(distribution, percents):
    owners = [bidder for bidder, _ in jobs_of(generate_round(Setting(mix=2, distribution=distribution)))]
    for size in (owners[:50], owners[50:150], owners[150:]):
        assert [100 * count / len(size) for count in Counter(size).values()] == percents


def test_d3_gives_the_first_bidder_the_largest_jobs_up_to_an_equal_share():
    round = generate_round(Setting(distribution=3))
    first, *others = round.sheets.values()
    assert list(first) == [row for _, row in jobs_of(round)[: len(first)]]
    assert 20 <= cost_shares(round)[0] < 21.5
    assert max(map(len, others)) - min(map(len, others)) <= 1


def test_d4_splits_each_share_between_two_of_ten_bidders_in_turns():
    round = generate_round(Setting(bidders=10, distribution=4))
    assert cost_shares(round) == pytest.approx([20] * 2 + [10] * 4 + [5] * 4, abs=1)
    assert [bidder for bidder, _ in jobs_of(round)[:4]] == ["motor", "life"] * 2


@pytest.mark.parametrize("distribution", [1, 2, 3, 4])
def test_any_size_works(distribution):
    for bidders in (1, 2, 3, 4, 7, 23):
        for jobs in (1, 2, 37):
            round = generate_round(Setting(bidders, 2, jobs, distribution=distribution))
            assert (len(round.sheets), len({row.job for _, row in jobs_of(round)})) == (bidders, jobs)


def test_a_setting_out_of_range_is_named():
    with pytest.raises(InvalidInput, match="profit: must be 1, 2 or 3"):
        Setting(profit=4)
