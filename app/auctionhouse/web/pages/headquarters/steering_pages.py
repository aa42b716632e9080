"""Opening, closing and cancelling a round, each after a confirmation, and what a stalled one needs."""

from collections.abc import Callable
from decimal import Decimal

from starlette.responses import Response

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.percentages import fraction_of
from auctionhouse.formats.rounds.terms_json import read_time_limit
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.mail import service as mail
from auctionhouse.house.rounds import copies
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.rounds.lifecycle import CANCELLABLE
from auctionhouse.house.rounds.records import State
from auctionhouse.house.views import RoundOverview
from auctionhouse.web.plumbing.routing import HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_GAPS_IN_PERCENT = (1, 2, 3, 5, 10, 15, 20, 30, 50)
_USUAL_GAP = Decimal("0.02")  # where none is known: with room above it, 3% is suggested
_ROOM = Decimal("1.5")


def _confirmed(action: str, act: Callable[[House, Caller, str], object], *states: State) -> None:
    @pages.get(f"/rounds/{{id}}/{action}", HEADQUARTERS)
    def ask(visit: Visit) -> Response:
        view = visit.round()
        is_blocked = action == "open" and isinstance(view, RoundOverview) and view.blockers
        if view.state not in states or is_blocked or (action == "close" and view.closable_at):
            return visit.back_to_round()
        return visit.show(f"headquarters/{action}", round=view)

    @pages.post(f"/rounds/{{id}}/{action}", HEADQUARTERS)
    def do(visit: Visit) -> Response:
        act(*visit.of_round)
        return visit.back_to_round()


_confirmed("open", rounds.open_round, "draft")
_confirmed("close", rounds.close_round, "open")
_confirmed("cancel", rounds.cancel_round, *CANCELLABLE)


@pages.post("/rounds/{id}/extend", HEADQUARTERS)
def grant_time(visit: Visit) -> Response:
    rounds.extend_round(*visit.of_round, read_time_limit(visit.form["seconds"]))
    return visit.back_to_round()


@pages.post("/rounds/{id}/remind", HEADQUARTERS)
def remind(visit: Visit) -> Response:
    mail.remind(*visit.of_round)
    return visit.back_to_round("reminded")


@pages.get("/rounds/{id}/restart", HEADQUARTERS)
def ask_for_gap(visit: Visit) -> Response:
    view = visit.round()
    if view.state != "stalled" or not isinstance(view, RoundOverview):
        return visit.back_to_round()
    needed = 100 * _ROOM * max(Decimal(view.gap_reached or _USUAL_GAP), Decimal(view.max_gap))
    suggested = next((f"{gap}%" for gap in _GAPS_IN_PERCENT if gap >= needed), "")
    return visit.show("headquarters/restart", round=view, gap=suggested, fault="")


@pages.post("/rounds/{id}/restart", HEADQUARTERS)
def start_again(visit: Visit) -> Response:
    gap = visit.form["max_gap"]
    try:
        draft = copies.restart_round(*visit.of_round, fraction_of(gap))
    except InvalidInput as error:
        fault = error.faults[0].message
        return visit.show("headquarters/restart", 422, round=visit.round(), gap=gap, fault=fault)
    return visit.go(f"/rounds/{draft.id}?done=restarted")
