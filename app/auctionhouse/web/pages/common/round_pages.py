"""The list of rounds, and a round as each role sees it."""

from collections import Counter
from typing import Any, get_args

from starlette.responses import JSONResponse, Response

from auctionhouse.formats.names import column_key
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.earlier import earlier_sheets
from auctionhouse.house.bidding.setbacks import rows_made_hopeless
from auctionhouse.house.mail import service as mail
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.rounds.records import State
from auctionhouse.house.views import RoundOverview, RoundView
from auctionhouse.market.reasons import obstacles
from auctionhouse.web.pages.bidder.own_jobs import described, stored_sheet
from auctionhouse.web.pages.results.settled import settled_facts
from auctionhouse.web.plumbing.forms import whole_number
from auctionhouse.web.plumbing.paging import slice_of
from auctionhouse.web.plumbing.routing import SIGNED_IN, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_JOBS_PER_PAGE = 25
_MOST_EVENTS = 200


@pages.get("/", SIGNED_IN)
def list_rounds(visit: Visit) -> Response:
    state = next((each for each in get_args(State) if each == visit.query("state")), None)
    after = visit.query("after") or None
    listed = rounds.list_rounds(visit.house, visit.caller, after=after, state=state)
    names = Counter(column_key(each.name) for each in listed.rounds)
    look_alike = {each.id for each in listed.rounds if each.name and names[column_key(each.name)] > 1}
    return visit.show(
        "rounds", listed=listed, look_alike=look_alike, state=state, is_first_page=after is None
    )


@pages.get("/rounds/{id}", SIGNED_IN)
def show_round(visit: Visit) -> Response:
    view, role = visit.round(), visit.caller.role
    log = proofs.round_entries(*visit.of_round, limit=_MOST_EVENTS)
    if view.state == "settled":
        template, facts = f"settled/{role}", settled_facts(visit, view)
    else:
        facts_for = {"bidder": _for_bidder, "headquarters": _for_headquarters}.get(role)
        template, facts = f"{role}/round", facts_for(visit, view) if facts_for else {}
    return visit.show(
        template,
        round=view,
        progress=_progress(view),
        own_address=mail.own_address(visit.house, visit.caller),
        events=[proven.read() for proven in log.entries],
        more_events=log.next is not None,
        **facts,
    )


@pages.get("/rounds/{id}/progress", SIGNED_IN)
def show_progress(visit: Visit) -> Response:
    """The script reloads a round's page when this changes."""
    return JSONResponse({"progress": _progress(visit.round())})


def _progress(view: RoundView) -> str:
    stage = view.stage if isinstance(view, RoundOverview) else None
    latest = max((each.submitted_at.timestamp() for each in view.submitted), default=0)
    return (
        f"{view.state} {stage} {len(view.submitted)} {latest} {len(view.amendments)} {bool(view.closable_at)}"
    )


def _for_bidder(visit: Visit, view: RoundView) -> dict[str, Any]:
    if view.erased_at:
        return {}
    terms = bidding.bidding_terms(*visit.of_round)
    sheet, _ = stored_sheet(visit, terms)
    marked = list(zip(sheet, obstacles(sheet, terms, visit.caller.as_bidder()), strict=True))
    page = slice_of(marked, whole_number(visit.query("page")), _JOBS_PER_PAGE)
    return {
        "earlier": earlier_sheets(*visit.of_round) if view.state == "open" and not sheet else [],
        "rows": len(sheet),
        "setbacks": rows_made_hopeless(*visit.of_round) if view.state == "open" else [],
        "page": page,
        "jobs": [described(*each, terms) for each in page.items],
    }


def _for_headquarters(visit: Visit, view: RoundView) -> dict[str, Any]:
    known = accounts.profit_centers(visit.house, visit.caller)
    facts: dict[str, Any] = {"without_account": [bidder for bidder in view.bidders if bidder not in known]}
    if view.state == "open":
        facts["reminder"] = mail.preview_reminder(*visit.of_round)
    return facts
