"""Generated rounds, as the documents that the API takes."""

import random

from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.formats.rounds.terms_json import write_terms
from auctionhouse.study.generator import generate_round

_TERMS_TAKEN = ("name", "decimals", "resources")


def generated(setting, seed=1):
    """The terms and the sheets of one of the paper's rounds."""
    return as_documents(generate_round(setting, seed))


def as_documents(made):
    written = write_terms(made.terms)
    sheets = {bidder: write_sheet(sheet, made.terms)["jobs"] for bidder, sheet in made.sheets.items()}
    return {name: written[name] for name in _TERMS_TAKEN} | {"bidders": list(sheets)}, sheets


def endless():
    """A round that no solver proves in hours: 30 tight resources, and bids that follow the demand."""
    dice = random.Random(1)
    names = [f"r{number}" for number in range(30)]
    demands = [{name: dice.randint(1, 1000) for name in names} for _ in range(500)]
    jobs = [
        {"job": f"j{number}", "bid": sum(demand.values()) // 30 + dice.randint(1, 500), "demand": demand}
        for number, demand in enumerate(demands)
    ]
    resources = [{"name": name, "capacity": sum(demand[name] for demand in demands) // 4} for name in names]
    return {"resources": resources, "bidders": ["motor", "life"]}, {"motor": jobs[::2], "life": jobs[1::2]}


def filled(firm, terms, sheets):
    """The id of an open round that holds these sheets."""
    for bidder in sheets.keys() - firm.tokens.keys():
        firm.add(bidder)
    round_id = firm.open(**terms)
    firm.bid(round_id, sheets)
    return round_id
