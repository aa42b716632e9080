from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round
from auctionhouse.market.model import Model
from auctionhouse.market.solves.worth import worth_of
from auctionhouse.market.terms import Extra, Resource, Terms
from tests.market.rounds import row


def test_of_two_bidders_who_each_cause_a_loss_the_one_with_the_earlier_accepted_item_goes():
    """Together they need a step that costs 100. Stored evidence replays only in this order."""
    ten = 10 * QUANTITY_SCALE
    terms = Terms((Resource("dev", ten, extra=Extra(ten, 10, ten)),))
    sheets = {"A": (row("x", 60, 6), row("y", 1, 9)), "B": (row("x", 70, 6), row("y", 1, 9))}
    totals = []
    for seed in "0123":
        model = Model(Round(terms, sheets, seed))
        both = tuple(item for item in model.items if model.candidates[item].row.job == "x")
        totals.append(worth_of(model, both).total)
    assert totals == [70, 60, 60, 60]
