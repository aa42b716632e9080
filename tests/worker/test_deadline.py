"""Bids race the close, through two API processes."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import eventually, payload
from tests.support.postgres import free_port

BIDDERS = [f"racer {number}" for number in range(8)]


@pytest.fixture(scope="module")
def urls(service):
    port = free_port()
    second = service.serve("--no-worker", port=port)
    for bidder in BIDDERS:
        service.firm.add(bidder)
    yield [service.url, f"http://127.0.0.1:{port}"]
    second.kill()


@pytest.mark.parametrize("closer", ["headquarters", "clock"])
def test_the_last_receipt_counts_and_nothing_later(service, urls, closer):
    firm = service.firm
    closes_at = (datetime.now(UTC) + timedelta(seconds=3)).isoformat() if closer == "clock" else None
    round_id = firm.open(bidders=BIDDERS, closes_at=closes_at)
    receipts = {}
    given_up = threading.Event()

    def bid_until_refused(bidder):
        with httpx.Client(headers={"Authorization": f"Bearer {firm.tokens[bidder]}"}, timeout=60) as http:
            for number in range(100_000):
                sheet = {"jobs": [{"job": "portal", "bid": number, "demand": {"dev": 1}}]}
                response = http.post(f"{urls[number % 2]}/v1/rounds/{round_id}/bids", json=sheet)
                if response.status_code != 201 or given_up.is_set():
                    return response.status_code
                receipts[bidder] = response.content
        return None

    with ThreadPoolExecutor(len(BIDDERS)) as pool:
        refusals = pool.map(bid_until_refused, BIDDERS)
        try:
            if closer == "headquarters":
                eventually(lambda: len(receipts) == len(BIDDERS))
                firm.steer(round_id, "close")
            assert set(refusals) == {409}
        finally:
            given_up.set()

    assert firm.cleared(round_id) == "settled"
    report = firm.get("audit", round_id, "/report").content
    counted = {
        line["bidder"]: line["commitment"] for line in payload(report)["bidders"] if line["commitment"]
    }
    assert counted
    assert counted == {bidder: payload(receipt)["commitment"] for bidder, receipt in receipts.items()}
    assert verify(report, firm.key(), receipts=list(receipts.values())).failures == []
