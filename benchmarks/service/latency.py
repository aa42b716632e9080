"""From the close to a published result, against the time that `clear` spends on the same 500-job round."""

import statistics
import time
from itertools import product

from auctionhouse.formats.rounds.round_file import read_round
from auctionhouse.market.clearing import clear_round
from auctionhouse.solver import warm_up
from auctionhouse.study.generator import Setting
from benchmarks.service.stage import seconds_to_result, staged
from tests.support import rounds

SETTINGS = [
    Setting(bidders, 10, 500, mix=mix, profit=profit)
    for bidders, mix, profit in product((5, 10, 50), (1, 2), (1, 3))
]


def measure(database: str) -> None:
    warm_up()
    extras = []
    with staged(database) as deployment:
        deployment.serve().wait_for("worker ready")
        firm = deployment.firm
        time.sleep(1)  # on the very first start, DBOS takes this long to notice the new queue
        for setting in SETTINGS:
            terms, sheets = rounds.generated(setting)
            round_id = rounds.filled(firm, terms, sheets)
            served = seconds_to_result(firm, round_id, next(iter(sheets)))
            solved = _seconds_offline(terms, sheets, firm.get("hq", round_id).json()["seed"])
            print(f"  {setting.label}: service {served:.2f} s, clear {solved:.2f} s", flush=True)
            extras.append(served - solved)
    print(f"{database}: the service adds {statistics.median(extras):.2f} s, and at most {max(extras):.2f} s")


def _seconds_offline(terms: dict, sheets: dict, seed: str) -> float:
    """Solving alone: no start-up and no reading."""
    bids = [{"bidder": bidder, "jobs": jobs} for bidder, jobs in sheets.items()]
    round = read_round({"decimals": 0, "resources": terms["resources"], "seed": seed, "bids": bids})
    started = time.perf_counter()
    clear_round(round)
    return time.perf_counter() - started
