import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import func, select

from auctionhouse.errors import Unavailable
from auctionhouse.house.bidding import intake
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store.batching import Batches
from auctionhouse.store.database import clock
from auctionhouse.store.tables import workers
from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, eventually


def test_a_failed_write_leaves_nothing(house):
    with pytest.raises(ZeroDivisionError), house.database.write() as tx:
        tx.execute(workers.insert().values(id="half done", cores=1, expires_at=clock(tx)))
        raise ZeroDivisionError
    with house.database.read() as tx:
        assert tx.execute(select(func.count()).select_from(workers)).scalar() == 0


def test_a_batch_has_one_item_an_owner_and_its_failure_reaches_all_in_it():
    batches, seen, go = Batches(), [], threading.Event()

    def work(items):
        seen.append(items)
        go.wait(60)
        if "a2" in items:
            raise Unavailable
        return [item.upper() for item in items]

    with ThreadPoolExecutor(4) as pool:
        results = []
        for item in ["a1", "a2", "a3", "b1"]:
            results.append(pool.submit(batches.run, "line", item[0], item, work))
            eventually(lambda: seen and len(batches._lines["line"]) == len(results))
        go.set()
    assert seen == [["a1"], ["a2", "b1"], ["a3"]]
    assert [type(r.exception()) if r.exception() else r.result() for r in results] == [
        "A1",
        Unavailable,
        "A3",
        Unavailable,
    ]
    assert batches._lines == {}


def test_refusals_in_a_shared_transaction_leave_the_others_alone(firm, monkeypatch):
    bidders = ["motor", "life", "stale", "retrying", "empty", "last"]
    for bidder in bidders[2:]:
        firm.add(bidder)
    round_id, jobs, once = firm.open(bidders=bidders), SHEETS["life"], {"Idempotency-Key": "once"}
    first_receipt = firm.submit("retrying", round_id, jobs, headers=once).content
    go, write = threading.Event(), firm.house.database.write
    monkeypatch.setattr(firm.house.database, "write", lambda: go.wait(60) and write())
    requests = [
        lambda: firm.submit("motor", round_id, SHEETS["motor"]),
        lambda: firm.submit("life", round_id, jobs, headers=once),
        lambda: firm.submit("stale", round_id, jobs, headers=once | {"If-Match": "*"}),
        lambda: firm.submit("retrying", round_id, jobs, headers=once),
        lambda: firm.call("empty", "DELETE", f"/v1/rounds/{round_id}/bids/mine"),
        lambda: firm.call("outsider", "DELETE", f"/v1/rounds/{round_id}/bids/mine"),
        lambda: firm.submit("last", round_id, jobs),
    ]
    with ThreadPoolExecutor(len(requests)) as pool:
        sent = []
        for request in requests:
            sent.append(pool.submit(request))
            eventually(lambda: len(intake._batches._lines.get((firm.house, round_id), [])) == len(sent))
        go.set()
    answers = [future.result() for future in sent]
    assert [answer.status_code for answer in answers] == [201, 201, 412, 201, 404, 404, 201]
    assert answers[3].content == first_receipt

    report = firm.get("audit", firm.settle(round_id), "/report").content
    receipts = [answer.content for answer in answers if answer.is_success]
    assert verify(report, firm.key(), receipts=receipts).failures == []


def test_a_session_that_froze_amid_a_statement_loses_its_locks(postgres, tmp_path):
    database = open_house(Settings(data_dir=tmp_path, database_url=postgres.new_database())).database
    lock = "SELECT size FROM log_head FOR UPDATE"

    def wait_for_the_lock():
        with database.write() as tx:
            return tx.exec_driver_sql(lock).scalar()

    with closing(database), ThreadPoolExecutor(1) as pool, database.engine.connect() as frozen:
        frozen.exec_driver_sql(f"BEGIN; {lock}")
        # As an executemany that stops halfway, which PostgreSQL does not count as idle.
        wire = frozen.connection.driver_connection.pgconn
        wire.enter_pipeline_mode()
        wire.send_query_params(b"SELECT 1", None)
        wire.flush()
        waiting = pool.submit(wait_for_the_lock)
        eventually(lambda: database.end_stuck_sessions(0.1) or waiting.done())
        assert waiting.result() > 0
        frozen.invalidate()
