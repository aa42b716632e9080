"""What the page of a settled round shows to each role."""

from typing import Any

from auctionhouse.house.results import service as results
from auctionhouse.house.results.views import GrantWithPayment
from auctionhouse.house.views import RoundView
from auctionhouse.trust.documents import Report
from auctionhouse.web.pages.results.heat_map import HeatMap
from auctionhouse.web.pages.results.own_result import OwnResult
from auctionhouse.web.plumbing.visit import Visit

_MOST_ROWS = 250  # of each list, until the reader asks for all


def settled_facts(visit: Visit, view: RoundView) -> dict[str, Any]:
    if visit.caller.role == "bidder":
        most_rows = None if visit.query("rows") == "all" else _MOST_ROWS
        return {"own": None if view.erased_at else OwnResult.of(visit), "most_rows": most_rows}
    summary = results.summary(*visit.of_round)
    shows_payments = any(isinstance(grant, GrantWithPayment) for grant in summary.bidders)
    facts = {
        "summary": summary,
        "heat": HeatMap(summary, view),
        "payments": results.payments(*visit.of_round) if shows_payments else None,
    }
    if visit.caller.role == "auditor":
        return facts | {"report": Report.model_validate_json(results.report(*visit.of_round).content())}
    return facts
