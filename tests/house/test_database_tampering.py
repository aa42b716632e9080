"""Someone who can write to the database, but has no keys."""

import pytest
from sqlalchemy import delete, exc, select, update

from auctionhouse.errors import Tampered
from auctionhouse.house.clearing import service as clearing
from auctionhouse.store import tables
from tests.support.firm import SHEETS


def copy_column(firm, table, columns, source, target):
    with firm.house.database.write() as tx:
        values = (
            tx.execute(select(*(table.c[name] for name in columns)).filter_by(**source)).mappings().first()
        )
        assert tx.execute(update(table).filter_by(**target).values(**values)).rowcount


def run(firm, statement):
    with firm.house.database.write() as tx:
        tx.execute(statement)


def assert_refused(response):
    assert response.status_code == 500
    assert "changed, or moved from another row" in response.json()["detail"]


def assert_not_cleared(firm, message):
    [attempt] = clearing.open_attempts(firm.house)
    with pytest.raises(Tampered, match=message):
        firm.next_steps(attempt)


def test_a_sheet_moved_to_a_rival_or_another_round(firm):
    first, second = firm.open(), firm.open()
    firm.bid(first), firm.bid(second)
    source, columns = {"round_id": first, "bidder": "motor"}, ("sealed", "nonce", "position")
    for round_id, bidder in ((first, "life"), (second, "motor")):
        copy_column(firm, tables.sheets, columns, source, {"round_id": round_id, "bidder": bidder})
        assert_refused(firm.call(bidder, "GET", f"/v1/rounds/{round_id}/bids/mine"))
    assert firm.call("life", "GET", f"/v1/rounds/{first}/bids/mine/receipt").status_code == 404
    firm.steer(first, "close")
    assert_not_cleared(firm, "bid sheet was changed")


def test_statements_reports_and_keys_moved(firm):
    first, second = firm.play(), firm.play()
    copy_column(
        firm, tables.statements, ["sealed"], {"round_id": first, "bidder": "motor"}, {"bidder": "life"}
    )
    assert_refused(firm.call("life", "GET", f"/v1/rounds/{first}/result"))
    copy_column(firm, tables.reports, ["sealed"], {"round_id": first}, {"round_id": second})
    assert_refused(firm.call("audit", "GET", f"/v1/rounds/{second}/report"))
    copy_column(firm, tables.rounds, ["bids_key"], {"id": first}, {"id": second})
    assert_refused(firm.call("motor", "GET", f"/v1/rounds/{second}/bids/mine"))


def test_terms_changed_to_disclose_charges(firm):
    round_id = firm.play()
    with firm.house.database.read() as tx:
        terms = tx.execute(select(tables.rounds.c.terms)).scalar_one()
    run(firm, update(tables.rounds).values(terms=terms.replace('"allocation"', '"charges"')))
    assert_refused(firm.call("hq", "GET", f"/v1/rounds/{round_id}/summary"))


def test_a_dropped_sheet_stalls_the_round_in_the_real_worker(service):
    firm = service.firm
    round_id = firm.open()
    firm.bid(round_id)
    run(firm, delete(tables.sheets).filter_by(round_id=round_id, bidder="life"))
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    assert (
        "sheet of life is not the one that the log holds" in firm.get("hq", round_id).json()["stall_reason"]
    )


def test_a_round_reopened_for_a_late_bid(firm):
    round_id = firm.open()
    firm.steer(round_id, "close")
    run(firm, update(tables.rounds).values(state="open"))
    firm.submit("motor", round_id, SHEETS["motor"])
    run(firm, update(tables.rounds).values(state="clearing"))
    assert_not_cleared(firm, "after the close")


def test_a_role_a_profit_center_or_a_token_moved(firm):
    run(firm, update(tables.accounts).filter_by(name="hq").values(role="bidder", profit_center="motor"))
    run(firm, update(tables.accounts).filter_by(name="life").values(profit_center="motor"))
    with firm.house.database.read() as tx:
        ids = dict(tx.execute(select(tables.accounts.c.name, tables.accounts.c.id)).all())
    run(
        firm, update(tables.credentials).filter_by(account_id=ids["outsider"]).values(account_id=ids["motor"])
    )
    statuses = [
        firm.call(who, "GET", "/v1/rounds").status_code for who in ("hq", "life", "outsider", "motor")
    ]
    assert statuses == [401, 401, 401, 200]


def test_the_log_only_takes_additions_and_a_changed_head_is_never_signed(firm):
    for statement in (update(tables.log_entries).values(entry="{}"), delete(tables.log_entries)):
        with pytest.raises(exc.DBAPIError, match="append-only"):
            run(firm, statement)
    run(firm, update(tables.log_head).values(peaks=bytes(64)))
    assert firm.call("audit", "GET", "/v1/log/checkpoint").status_code == 500
