"""One seeded round that is played through a fault, and then held against what its bidders were told."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from auctionhouse import clear
from auctionhouse.trust.verifier.verify import verify
from tests.faults.cluster import BIDDERS
from tests.support.firm import eventually, payload

_RESOURCES = ["dev", "test", "ops", "data", "legal"]
_JOBS = 15


def _sheet(dice):
    """In canonical form. Bids are small and follow the demand, so rounds take some search and have ties."""
    demands = [{name: dice.randint(1, 40) for name in _RESOURCES} for _ in range(_JOBS)]
    return [
        {
            "job": f"job {number}",
            "option": None,
            "bid": str(sum(demand.values()) // 5 + dice.randint(0, 9)),
            "demand": {name: str(quantity) for name, quantity in demand.items()},
        }
        for number, demand in enumerate(demands)
    ]


class Trial:
    def __init__(self, cluster, dice):
        self.cluster, self.firm = cluster, cluster.firm
        self.terms = {
            "name": "trial",
            "decimals": 0,
            "mechanism": dice.choice(["vcg", "vcg", "core"]),
            "resources": [{"name": name, "capacity": 500} for name in _RESOURCES],
        }
        self.id = self.firm.open(**self.terms, bidders=BIDDERS)
        self.receipts = {bidder: [] for bidder in BIDDERS}
        self.sheets = {}
        self._dice = {bidder: random.Random(dice.random()) for bidder in BIDDERS}
        self._done = threading.Event()

    def __enter__(self):
        """While it is entered, every bidder replaces its sheet again and again, up to the close."""
        self._threads = ThreadPoolExecutor(len(BIDDERS))
        self._bidding = [self._threads.submit(self._bid_on, bidder) for bidder in BIDDERS]
        return self

    def __exit__(self, failure, *_):
        self._done.set()
        self._threads.shutdown(wait=not failure)
        for bidding in [] if failure else self._bidding:
            bidding.result()

    def bid_once(self):
        assert all(map(self._bid, BIDDERS))
        return self

    def wait_for_more_bids(self):
        before = {bidder: len(receipts) for bidder, receipts in self.receipts.items()}

        def all_were_taken():
            for bidding in self._bidding:
                assert not bidding.done(), bidding.result()
            return all(len(self.receipts[bidder]) > count for bidder, count in before.items())

        eventually(all_were_taken)

    def close(self):
        self.firm.steer(self.id, "close")

    def events(self, message, **fields):
        return [
            (worker, event)
            for worker in self.cluster.workers
            for event in worker.events(message, round=self.id, **fields)
        ]

    def check(self, paused=None):
        assert self.firm.cleared(self.id) == "settled", self.firm.get("hq", self.id).json()["stall_reason"]
        report = self.firm.get("audit", self.id, "/report").content
        last_receipts = [receipts[-1] for receipts in self.receipts.values()]
        assert verify(report, self.firm.key(), receipts=last_receipts).failures == []
        self._check_log()
        self._check_outcome(payload(report)["seed"])
        self._check_no_solve_was_repeated(paused)
        self.cluster.rounds_checked += 1
        self.cluster.sheets_checked += sum(map(len, self.receipts.values()))

    def _bid(self, bidder):
        sheet = _sheet(self._dice[bidder])
        response = self.firm.submit(bidder, self.id, sheet)
        assert response.status_code in (201, 409), response.text
        if response.is_success:
            self.sheets[bidder] = sheet
            self.receipts[bidder].append(response.content)
        return response.is_success

    def _bid_on(self, bidder):
        while self._bid(bidder) and not self._done.wait(0.01):
            pass

    def _check_log(self):
        """One entry for each receipt and no other sheet, one close and one outcome."""
        entries, start = [], 0
        while start is not None:
            page = self.firm.get("audit", self.id, f"/log?start={start}").json()
            entries, start = entries + page["entries"], page["next"]
        told = [payload(receipt)["logged"] for receipts in self.receipts.values() for receipt in receipts]
        logged = [(entry["index"], entry["entry"]) for entry in entries]
        assert logged[1:-2] == sorted((entry["index"], entry["entry"]) for entry in told)
        assert '"round_closed"' in logged[-2][1] and '"round_settled"' in logged[-1][1]

    def _check_outcome(self, seed):
        bids = [{"bidder": bidder, "jobs": jobs} for bidder, jobs in self.sheets.items()]
        undisturbed = clear(self.terms | {"seed": seed, "bids": bids}, threads=1).as_json()
        for line in undisturbed["bidders"]:
            bidder = line["bidder"]
            assert self.firm.get(bidder, self.id, "/bids/mine").json()["jobs"] == self.sheets[bidder]
            result = self.firm.get(bidder, self.id, "/result").json()
            assert {name: result[name] for name in line} == line

    def _check_no_solve_was_repeated(self, paused):
        stored_at = {}
        for _, event in self.events("solve stored"):
            stored_at.setdefault(event["step"], []).append(datetime.fromisoformat(event["time"]))
        for worker, event in self.events("solve started"):
            # A worker writes this line a moment after it looked; a paused one, any time after.
            if worker is not paused and event["step"] in stored_at:
                too_late = min(stored_at[event["step"]]) + timedelta(seconds=0.5)
                assert datetime.fromisoformat(event["time"]) < too_late
