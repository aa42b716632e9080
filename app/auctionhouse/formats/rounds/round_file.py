"""Round files: the terms, a seed and every bidder's sheet in one JSON document."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import Faults, quoted
from auctionhouse.formats.json_text import parse_json
from auctionhouse.formats.names import clean_name
from auctionhouse.formats.rounds.sheet_json import read_sheet, write_sheet
from auctionhouse.formats.rounds.sheet_size import refuse_oversized_sheet
from auctionhouse.formats.rounds.terms_json import gather_terms, refuse_stray_quotas, write_terms
from auctionhouse.market.bids import Round, Sheet
from auctionhouse.market.terms import Terms


def read_round_file(data: bytes) -> Round:
    return read_round(parse_json(data))


def read_round(document: object) -> Round:
    if not isinstance(document, Mapping):
        raise InvalidInput('A round file must be an object like {"resources": [...], "bids": [...]}.')
    faults = Faults()
    terms = gather_terms(document, faults, service=False)
    seed = faults.read(_seed, document.get("seed"), "seed")
    bids = document.get("bids")
    sheets: dict[str, Sheet] = {}
    if not isinstance(bids, list | tuple):
        faults.add('A list like [{"bidder": "...", "jobs": [...]}] is needed here.', "bids")
    elif terms is not None:
        sheets = _sheets(bids, terms, faults)
        refuse_stray_quotas(terms, sheets, "has no entry under bids", faults)
    faults.raise_any()
    assert terms is not None
    return Round(terms, sheets, seed or "")


def write_round(round: Round) -> dict[str, Any]:
    # The quota of an invited bidder that sent no sheet binds nobody, and a round file cannot hold it.
    quotas = {bidder: quota for bidder, quota in round.terms.quotas.items() if bidder in round.sheets}
    return write_terms(replace(round.terms, quotas=quotas), service=False) | {
        "seed": round.seed,
        "bids": [
            {"bidder": bidder} | write_sheet(sheet, round.terms) for bidder, sheet in round.sheets.items()
        ],
    }


def _seed(value: object) -> str:
    """Unlike a name, the seed goes into the tie digest exactly as it is written."""
    if value is None:
        return ""
    if not isinstance(value, str) or any("\ud800" <= char <= "\udfff" for char in value):
        raise InvalidInput("The seed must be text, in quotes.")
    return value


def _sheets(bids: list[object] | tuple[object, ...], terms: Terms, faults: Faults) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for index, entry in enumerate(bids):
        place = f"bids[{index}]"
        if not isinstance(entry, Mapping):
            faults.add("An object with bidder and jobs is needed here.", place)
            continue
        bidder = faults.read(clean_name, entry.get("bidder"), f"{place}.bidder")
        if bidder in sheets:
            faults.add(f"{quoted(bidder)} appears twice. Put all its jobs in one list.", f"{place}.bidder")
        sheet: Sheet = ()
        try:
            sheet = read_sheet({key: entry[key] for key in entry if key != "bidder"}, terms, allow_empty=True)
            refuse_oversized_sheet(sheet, terms)
        except InvalidInput as error:
            faults.extend(error.faults, bidder=bidder or place)
        if bidder is not None:
            sheets[bidder] = sheet
    return sheets
