"""A small firm that uses the API: its accounts, a worked round, and shortcuts for playing it."""

import base64
import json
import time

from fastapi.testclient import TestClient

from auctionhouse.house.accounts import service as accounts
from auctionhouse.web.site import create_site
from tests.support.local_worker import LocalWorker

ROLES = {"hq": "headquarters", "audit": "auditor", "motor": "bidder", "life": "bidder", "outsider": "bidder"}
TERMS = {
    "name": "IT services 2027",
    "resources": [{"name": "dev", "capacity": 1, "unit": "teams"}, {"name": "test", "capacity": 1}],
    "bidders": ["motor", "life"],
}


def _options(dev, test, both):
    needs = {"dev": (dev, {"dev": 1}), "test": (test, {"test": 1}), "both": (both, {"dev": 1, "test": 1})}
    return [
        {"job": "portal", "option": o, "bid": bid, "demand": demand} for o, (bid, demand) in needs.items()
    ]


# The paper's example: motor gets both resources and pays 22.
SHEETS = {"motor": _options(10, 10, 25), "life": _options(14, 7, 22)}


def payload(envelope):
    document = json.loads(envelope) if isinstance(envelope, bytes | str) else envelope
    return json.loads(base64.b64decode(document["payload"]))


def eventually(condition, seconds=120, pause=0.03):
    """Waits for a truthy value. The limit only keeps a broken test from hanging."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "it did not happen"
        time.sleep(pause)
    return value


class Firm:
    def __init__(self, house, http):
        self.house = house
        self.http = http
        self.tokens = {}
        for name, role in ROLES.items():
            self.add(name, role)

    def add(self, name, role="bidder", profit_center=None):
        self.tokens[name] = accounts.add_account(self.house, name, role, profit_center).secret

    def call(self, who, method, path, headers=None, **request):
        token = {"Authorization": f"Bearer {self.tokens[who]}"} if who else {}
        return self.http.request(method, path, headers=token | (headers or {}), **request)

    def must(self, who, method, path, **request):
        response = self.call(who, method, path, **request)
        assert response.is_success, response.text
        return response

    def get(self, who, round_id, rest=""):
        return self.must(who, "GET", f"/v1/rounds/{round_id}{rest}")

    def steer(self, round_id, action, **request):
        return self.must("hq", "POST", f"/v1/rounds/{round_id}/{action}", **request).json()

    def state(self, round_id):
        return self.get("hq", round_id).json()["state"]

    def draft(self, **terms):
        return self.must("hq", "POST", "/v1/rounds", json=TERMS | terms).json()["id"]

    def open(self, **terms):
        return self.steer(self.draft(**terms), "open")["id"]

    def submit(self, who, round_id, jobs, **request):
        return self.call(who, "POST", f"/v1/rounds/{round_id}/bids", json={"jobs": jobs}, **request)

    def bid(self, round_id, sheets=SHEETS):
        """Returns the receipts."""
        path = f"/v1/rounds/{round_id}/bids"
        return {
            who: self.must(who, "POST", path, json={"jobs": jobs}).content for who, jobs in sheets.items()
        }

    def cleared(self, round_id):
        """Waits for the worker, and returns the state that the round ends in."""
        eventually(lambda: self.state(round_id) != "clearing")
        return self.state(round_id)

    def settle(self, round_id):
        self.steer(round_id, "close")
        assert self.cleared(round_id) == "settled", self.get("hq", round_id).text
        return round_id

    def play(self, sheets=SHEETS, **terms):
        round_id = self.open(**terms)
        self.bid(round_id, sheets)
        return self.settle(round_id)

    def key(self):
        return self.must(None, "GET", "/v1/signing-key").content


class LocalFirm(LocalWorker, Firm):
    """In the test's own process, where the test takes the worker's steps itself."""

    def __init__(self, house):
        super().__init__(house, TestClient(create_site(house)))
